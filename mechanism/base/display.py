"""How a pool or a market shows itself in a notebook. Whoever can draw one registers an entry point."""


def displayed(value: object) -> str | None:
    """HTML from the entry point `kexcheck.display`. With `None`, a notebook shows the plain `repr`."""
    from importlib.metadata import entry_points

    for hook in entry_points(group="kexcheck.display", name="html"):
        return str(hook.load()(value))
    return None
