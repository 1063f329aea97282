"""From YAML text to plain data, with the line of every key, and within the limits."""

import re
from collections.abc import Collection
from typing import Any

import yaml

from rdv_control.errors import ScenarioError
from rdv_control.scenario.limits import MAX_DEPTH, MAX_VALUES
from rdv_control.scenario.problems import KeyPath, Problem, refusal, show, suggest
from rdv_control.scenario.text import UNREADABLE, read_scalar, tidy

_NAME_KEYS = ("name", "thruster", "wheel", "mesh")  # they stay text, so that a thruster can be called no or 1
_NULLS = ("", "~", "null", "Null", "NULL")
_KINDS = ("str", "seq", "map", "int", "float", "bool", "null", "timestamp")
_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in _KINDS}
_TOO_DEEP = f"nested more than {MAX_DEPTH} deep; look for an alias inside its own anchor, or stray brackets"
_TOO_MANY = f"more than {MAX_VALUES} values, with aliases expanded; remove some"


class _Composer(yaml.BaseLoader):
    """Builds no Python objects, and gives up as soon as a limit is passed."""

    count = 0

    def fetch_flow_collection_start(self, token_class: Any) -> None:
        # The scanner looks ahead over opening brackets in quadratic time.
        if self.flow_level > MAX_DEPTH:
            raise yaml.MarkedYAMLError(problem=_TOO_DEEP, problem_mark=self.get_mark())
        super().fetch_flow_collection_start(token_class)

    def compose_node(self, parent: Any, index: Any) -> Any:
        self.count += 1
        if self.count > MAX_VALUES or len(self.states) > MAX_DEPTH:
            problem = _TOO_MANY if self.count > MAX_VALUES else _TOO_DEEP
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=self.get_mark())
        return super().compose_node(parent, index)


class Document:
    """A parsed file. Raises ScenarioError if it is not YAML; lesser mistakes wait in `problems`."""

    def __init__(self, text: str, origin: str) -> None:
        self.origin = origin
        self.lines: dict[KeyPath, int] = {}
        self.problems: list[Problem] = []
        self.comma_lists: set[KeyPath] = set()  # spaced like [0,5, 1,5]: the likely cause of any error there
        self._count = 0
        self._text = self._without_tabs(tidy(text))
        self.root = root = self._compose()
        """PyYAML's tree. Its marks index `tidy(text)`."""
        self.data = None if root is None else self._read(root, (), 0)

    def refusal(self, *problems: Problem) -> ScenarioError:
        return refusal(self.origin, [*self.problems, *problems], self.lines)

    def mapping(
        self, path: KeyPath, value: Any, keys: Collection[str], stray: str = "unknown key"
    ) -> dict[str, Any]:
        """The value at `path`, refused unless it is a mapping with no other keys than these."""
        if not isinstance(value, dict):
            mend = f"give key: value pairs, from {', '.join(keys)}"
            raise self.refusal(Problem(path, f"got {show(value)}; {mend}"))
        for key in value:
            if key not in keys:
                raise self.refusal(Problem((*path, key), f"{stray}; {suggest(key, keys)}"))
        return value

    def _without_tabs(self, text: str) -> str:
        for number, line in enumerate(text.split("\n"), 1):
            content = line.lstrip(" \t")
            if content[:1] not in ("", "#") and "\t" in line[: -len(content)]:
                raise self.refusal(Problem((), "a tab in the indentation; indent with spaces", number))
        return text.replace("\t", " ")

    def _compose(self) -> yaml.Node | None:
        composer = _Composer(self._text)
        try:
            return composer.get_single_node()
        except yaml.MarkedYAMLError as error:
            line = (error.problem_mark or composer.get_mark()).line + 1
            raise self.refusal(Problem((), _explain_syntax(error), line)) from None
        except (ValueError, OverflowError):  # PyYAML lets these through from an escape or a directive
            message = "not valid YAML: a number in an escape or a directive is out of range; remove it"
            raise self.refusal(Problem((), message, composer.line + 1)) from None

    def _visit(self, node: yaml.Node, path: KeyPath, depth: int) -> None:
        """Stop at what makes further reading pointless. Aliases are counted each time they are used."""
        self._count += 1
        if depth > MAX_DEPTH or self._count > MAX_VALUES:
            raise self.refusal(Problem(path[:1], _TOO_DEEP if depth > MAX_DEPTH else _TOO_MANY, _line(node)))
        if node.tag not in _TAGS:
            raise self.refusal(Problem(path, f"the tag {show(node.tag)} is not read; remove it", _line(node)))
        if isinstance(node, yaml.ScalarNode) and UNREADABLE in node.value:
            message = f"{show(node.value)} has a character that cannot be read; save the file as UTF-8 text"
            raise self.refusal(Problem(path, message, _line(node)))
        if isinstance(node, yaml.ScalarNode) and len(node.value) > 1000:
            raise self.refusal(Problem(path, f"{show(node.value)} is far too long; shorten it", _line(node)))

    def _read(self, node: yaml.Node, path: KeyPath, depth: int) -> Any:
        self._visit(node, path, depth)
        self.lines.setdefault(path, _line(node))
        if isinstance(node, yaml.MappingNode):
            mapping = {}
            for key, (key_node, value) in self._entries(node, path, depth).items():
                self.lines[(*path, key)] = _line(key_node)
                mapping[key] = self._read(value, (*path, key), depth + 1)
            return mapping
        if isinstance(node, yaml.SequenceNode):
            if all(isinstance(item, yaml.ScalarNode) for item in node.value):
                source = self._text[node.start_mark.index : node.end_mark.index][:200]
                if re.search(r"\d,\d", source) and re.search(r", |;", source):
                    self.comma_lists.add(path)
            return [self._read(item, (*path, i), depth + 1) for i, item in enumerate(node.value)]
        if isinstance(node, yaml.ScalarNode) and not node.style and node.value in _NULLS:
            return None
        return node.value if path and path[-1] in _NAME_KEYS else read_scalar(node.value)

    def _entries(self, node: yaml.Node, path: KeyPath, depth: int) -> dict[str, tuple[yaml.Node, yaml.Node]]:
        """Keys and values. A mapping's own win over those merged with <<, and earlier merges over later."""
        own: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        merged: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        for key, value in node.value:
            self._visit(key, path, depth)
            if not isinstance(key, yaml.ScalarNode):
                raise self.refusal(Problem(path, "a key is in brackets; write key: value", _line(key)))
            if key.value == "<<":
                for source in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    self._visit(source, path, depth + 1)
                    if not isinstance(source, yaml.MappingNode):
                        raise self.refusal(Problem(path, "<< needs a mapping; write <<: *anchor", _line(key)))
                    merged = self._entries(source, path, depth + 1) | merged
            elif key.value not in own:
                own[key.value] = key, value
            elif (
                value.value or not key.value.isdigit()
            ):  # Bare digits are decimal commas, with their own message.
                message = f"repeated key, first given on line {_line(own[key.value][0])}; keep one"
                self.problems.append(Problem((*path, key.value), message, _line(key)))
        return merged | own


def _line(node: yaml.Node) -> int:
    return int(node.start_mark.line) + 1


def _explain_syntax(error: yaml.MarkedYAMLError) -> str:
    if error.problem in (_TOO_DEEP, _TOO_MANY):
        return str(error.problem)
    context = (
        error.context and error.context_mark and f"{error.context} on line {error.context_mark.line + 1}"
    )
    cause = ", ".join(filter(None, (context, error.problem)))[:200]
    return f"not valid YAML: {cause}; check the indentation, the brackets and the space after each colon"
