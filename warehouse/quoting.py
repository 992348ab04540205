"""Text and names in SQL statements that take no parameters."""


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def storable(text: str) -> str:
    """`text` with any byte that was not UTF-8, as in an old file's name, spelled out."""
    return text.encode(errors="backslashreplace").decode()


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
