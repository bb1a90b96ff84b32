import json
import subprocess
import sys

import pytest

from cdmportal.cli import main
from tests.support import EXAMPLE, checks, differences, shared, shared_cases


@pytest.mark.parametrize("name", shared_cases())
def test_the_published_case(name, capsys):
    case = shared(f"cases/{name}")
    expected = json.loads((case / "expected.json").read_text())
    assert main(["calculate", str(case), "--json"]) == expected["exit"]
    printed = capsys.readouterr()
    if expected["exit"] == 2:
        assert all(word in printed.err for word in expected["stderr"])
    else:
        result = json.loads(printed.out)
        assert set(expected["checks"]) <= set(checks(result))
        assert differences(expected.get("result", {}), result) == []


def test_calculate_prints_a_table_and_starts_neither_django_nor_pandas(tmp_path):
    script = (
        "import sys; from cdmportal.cli import main; main(sys.argv[1:]);"
        "print({'django', 'celery', 'pandas'} & sys.modules.keys())"
    )
    arguments = [
        "calculate",
        EXAMPLE / "project.toml",
        "--through",
        "2021-12-31",
        "--workbook",
        tmp_path / "a.xlsx",
    ]
    lines = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True
    ).stdout.splitlines()
    assert "2021 2,738,850 2,499,239 0 239,611 239,611 option 2" in [" ".join(line.split()) for line in lines]
    assert lines[-1] == "set()"
    assert (tmp_path / "a.xlsx").read_bytes().startswith(b"PK")


def test_a_path_that_cannot_be_read_or_written_is_exit_2(tmp_path, capsys):
    assert main(["calculate", str(tmp_path / "nothing")]) == 2
    assert main(["calculate", str(EXAMPLE), "--workbook", str(tmp_path / "no" / "a.xlsx")]) == 2
    assert "There is no such file" in (printed := capsys.readouterr().err) and "cannot be written" in printed
