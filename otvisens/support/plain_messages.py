"""Rewrites messages that were meant for a script, for readers of a terminal or of a report."""

import ast
import re
import shlex

_OPTIONS = (
    "inputs|outputs|layout|idColumn|timeColumn|resample|separator|decimal|encoding|header|sheet|dateOrder|weights"
    "|distribution|roles|failedValues|standardDeviation"
)
_NAMED = re.compile(rf"the ({_OPTIONS})(?: (and|or) ({_OPTIONS}))? options?")
_ASSIGNED = re.compile(rf"(?:the option )?\b({_OPTIONS})=('[^']*'|False|True)?")
_STATEMENT = re.compile(r"\b(roles|failedValues)=(\[[^]]*\]|\{.*?['\d]\})")
_METHOD = re.compile(
    r"(?<![\w'])((get|set|compute|draw|export|select|build|add)[A-Z]\w*\((\)|\w+[,)])|ResourceMap\b|inputSample\b)(?!')"
)


def _flag(option: str) -> str:
    if option == "roles":
        return "--role"
    return "--" + re.sub("[A-Z]", lambda letter: f"-{letter[0].lower()}", option)


def _statement_flag(match: re.Match[str]) -> str:
    try:
        given = ast.literal_eval(match[2])
    except (ValueError, SyntaxError):
        return match[0]
    items = [f"{name}={value}" for name, value in given.items()] if isinstance(given, dict) else list(map(str, given))
    return " ".join([_flag(match[1]), *map(shlex.quote, items or ["none"])])


def with_statement_flags(message: str) -> str:
    """Name the flags for the roles and the failed values that a message suggests."""
    return _STATEMENT.sub(_statement_flag, message)


def _flag_with_value(match: re.Match[str]) -> str:
    flag = _flag(match[1])
    written = match[2] or ""
    if written == "True":
        return flag
    if written == "False":
        return "--no-" + flag.removeprefix("--")
    bare = written.strip("'")
    value = bare if bare.isalnum() else written
    return f"{flag} {value}".rstrip()


def _named_flags(match: re.Match[str]) -> str:
    first, conjunction, second = match.groups()
    if not conjunction:
        return _flag(first)
    return f"{_flag(first)} {conjunction} {_flag(second)}"


def without_methods(message: str) -> str:
    """Drop the advice that only a script can follow, which comes after a colon or a semicolon."""
    method = _METHOD.search(message)
    if method is None:
        return message
    marks = [mark.start() for mark in re.finditer(r"[:;.] ", message[: method.start()])]
    return message[: marks[-1]] if marks else message


def with_flags(message: str) -> str:
    """Name the command's flags in place of Python's arguments."""
    message = with_statement_flags(message)
    message = re.sub(r"raise ImportSample-MaximumMegabytes.*", "raise the limit with --max-megabytes", message)
    message = _NAMED.sub(_named_flags, message)
    return without_methods(_ASSIGNED.sub(_flag_with_value, message))
