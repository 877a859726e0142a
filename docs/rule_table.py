"""Rewrite the table in rules.md from the registry: python docs/rule_table.py"""

import re
from pathlib import Path

from socialclust.rules.registry import RULES

PAGE = Path(__file__).with_name("rules.md")


def table() -> str:
    lines = ["| rule | sees | parameters | queries | guarantee |", "| --- " * 5 + "|"]
    for rule in sorted(RULES, key=lambda rule: rule.information):
        own = ", ".join(
            f"`{rule.parameters[name]}`" for name in rule.own_arguments(rule.parameters)
        )
        lines.append(
            f"| `{rule.name}` | {rule.information} | {own} | {rule.queries} | {rule.guarantee} |"
        )
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    text = PAGE.read_text("utf-8")
    PAGE.write_text(re.sub(r"\| rule \| sees .*\n(\|.*\n)*", lambda _: table(), text), "utf-8")
