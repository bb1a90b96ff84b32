"""Describes what programs may rely on, and says what a later version has taken away."""

import inspect
import re
from dataclasses import is_dataclass

from django.urls import URLResolver, get_resolver

import calculations
from cdmportal import cli


def _addresses(patterns, start=""):
    for pattern in patterns:
        address = start + re.sub(r"<(\w+):\w+>", r"<\1>", str(pattern.pattern))
        if isinstance(pattern, URLResolver):
            yield from _addresses(pattern.url_patterns, address)
        else:
            yield f"address /{address}"


def _flags(parser, command):
    for action in parser._actions:
        choices = action.choices or ()
        for flag in action.option_strings or [action.metavar or action.dest]:
            yield f"command {command} {flag}, which takes {action.nargs}"
            yield from (f"command {command} {flag} {choice}" for choice in choices)
        for name, inner in choices.items() if isinstance(choices, dict) else ():
            yield from _flags(inner, name)


def _library():
    for name in calculations.__all__:
        yield f"library {name}"
        if inspect.isfunction(public := getattr(calculations, name)) or is_dataclass(public):
            for index, parameter in enumerate(inspect.signature(public).parameters.values()):
                place = "by keyword" if parameter.kind is parameter.KEYWORD_ONLY else index
                need = "required" if parameter.default is parameter.empty else "optional"
                yield f"library {name}({parameter.name}), {place}, {need}"


def _fields(shape, place, components, is_required=True):
    """Yield the place of each value in a part of the schema, with its types and its choices."""
    parts, types, choices, inner = [shape], set(), [], {}
    for part in parts:
        parts += [components[part["$ref"].rpartition("/")[2]]] if "$ref" in part else []
        parts += [*part.get("allOf", ()), *part.get("oneOf", ())]
        types |= {part["type"]} if isinstance(part.get("type"), str) else set(part.get("type", ()))
        choices += part.get("enum", ())
        for key, field in part.get("properties", {}).items():
            inner[f".{key}"] = field, key in part.get("required", ())
        for step, key in (("[]", "items"), (".*", "additionalProperties")):
            inner |= {step: (part[key], False)} if part.get(key) else {}
    yield place, {"types": sorted(types), "choices": choices, "required": is_required}
    for step, (field, is_needed) in inner.items():
        yield from _fields(field, place + step, components, is_needed)


def _api(schema):
    components = schema["components"]["schemas"]
    for path, methods in schema["paths"].items():
        for method, operation in methods.items():
            route = f"{method.upper()} {re.sub(r'{.*?}', 'N', path)}"
            # A client that is generated from the schema names its methods after these.
            yield f"{route} is {operation['operationId']}", {"types": [], "choices": [], "required": False}
            yield f"{route} takes query", {"types": [], "choices": [], "required": False}
            for given in operation.get("parameters", ()):
                if given["in"] == "query":
                    place = f"{route} takes query.{given['name']}"
                    yield from _fields(given["schema"], place, components, given.get("required", False))
            bodies = {"takes": operation.get("requestBody", {})}
            bodies |= {f"gives {status}": it for status, it in operation["responses"].items() if status < "4"}
            for verb, body in bodies.items():
                for kind, content in body.get("content", {}).items():
                    place = f"{route} {verb} {kind.rpartition('.')[2]}"
                    yield from _fields(content["schema"], place, components, body.get("required", False))


def interfaces(schema):
    names = [*_addresses(get_resolver().url_patterns), *_flags(cli._parser(), "cdmportal"), *_library()]
    return {"names": sorted(names), "api": dict(_api(schema))}


def breaks(old, new):
    yield from (f"{name} is gone" for name in sorted({*old["names"]} - {*new["names"]}))
    old_names = {name.partition("(")[0] for name in old["names"]}
    for name in {*new["names"]} - {*old["names"]}:
        if name.endswith(", required") and name.partition("(")[0] in old_names:
            yield f"{name}, is new"
    for place, then in old["api"].items():
        if not (now := new["api"].get(place)):
            yield f"{place} is gone"
        elif " takes " in place:
            # In a form, one value and a list of one are written alike.
            also = new["api"].get(f"{place}[]", now)["types"] if "form-data" in place else ()
            if now["types"] and (lost := {*then["types"]} - {*now["types"], *also}):
                yield f"{place} refuses {sorted(lost)}"
            if now["choices"] and not (then["choices"] and {*then["choices"]} <= {*now["choices"]}):
                yield f"{place} accepts only {now['choices']}"
        else:
            if then["types"] and (gained := {*now["types"]} - {*then["types"]}):
                yield f"{place} may be {sorted(gained)}"
            if then["required"] and not now["required"]:
                yield f"{place} may be absent"
    for place, now in new["api"].items():
        is_in_old_request = " takes " in place and place.rpartition(".")[0] in old["api"]
        if is_in_old_request and now["required"] and not old["api"].get(place, {}).get("required"):
            yield f"{place} is now required"
