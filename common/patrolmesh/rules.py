"""The built-in rules, by name."""

from importlib import import_module
from typing import Any

from patrolmesh.errors import InputError
from patrolmesh.ground import Kind
from patrolmesh.rule import Rule

DEFAULT_RULE = "replan"

# Imported on demand: an agent should not pay in memory for rules it does not run.
_CLASS_PATHS: dict[Kind, dict[str, str]] = {
    "perimeter": {
        "replan": "perimeter.replan.Replan",
        "asymmetric": "perimeter.thesis_rules.Asymmetric",
        "symmetric": "perimeter.thesis_rules.Symmetric",
        "synchronous": "perimeter.thesis_rules.Synchronous",
    },
    "area": {
        "replan": "area.replan.rule.Replan",
        "asymmetric": "area.thesis.rules.Asymmetric",
        "symmetric": "area.thesis.rules.Symmetric",
    },
}


def rule_names(kind: Kind) -> list[str]:
    return list(_CLASS_PATHS[kind])


def find_rule(name: str, kind: Kind) -> type[Rule[Any]]:
    if name not in _CLASS_PATHS[kind]:
        choices = ", ".join(rule_names(kind))
        raise InputError(f"--rule: no rule {name!r} for this {kind}. Choose one of: {choices}")
    module, _, class_name = _CLASS_PATHS[kind][name].rpartition(".")
    rule: type[Rule[Any]] = getattr(import_module(f"patrolmesh.{module}"), class_name)
    return rule
