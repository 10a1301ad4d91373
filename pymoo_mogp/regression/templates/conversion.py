"""Writes conversions of units into the text of a template."""

from collections.abc import Mapping

from pymoo_mogp.templates.template import Template, read_template


def converted(template: Template, columns: Mapping[int, tuple[float, float]], target: tuple[float, float]) -> Template:
    """Each pair is a factor and an offset, which turn a value into `factor * (value + offset)`."""
    text = template.text
    for start, end, column in reversed(template.parsed.spans):
        (factor, offset), name = columns.get(column, (1, 0)), text[start:end]
        if offset or factor != 1:
            name = f"{name} + {offset!r}" if offset else name
            name = name if factor == 1 else f"{factor!r}*({name})" if offset else f"{factor!r}*{name}"
            is_alone = text[:start].rstrip().endswith(("(", ",")) and text[end:].lstrip().startswith((")", ","))
            text = text[:start] + (name if is_alone else f"({name})") + text[end:]
    text = text if target[0] == 1 else f"({text})/{target[0]!r}"
    text = f"{text} - {target[1]!r}" if target[1] else text
    return (
        template
        if text == template.text
        else Template(read_template(text, template.given), template.given, template.labels)
    )
