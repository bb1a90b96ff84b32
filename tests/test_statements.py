from tests.statements import cheapest_cover


def test_the_cover_has_every_statement_and_no_needless_test():
    statements = {"slow": {1, 2, 3}, "first": {1}, "second": {2}, "only": {1, 4}, "third": {3}, "none": set()}
    costs = {"slow": 50, "first": 0.1, "second": 1, "only": 9, "third": 1, "none": 0}
    assert cheapest_cover(costs, statements) == {"second", "third", "only"}
