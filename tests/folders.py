"""Folders that hold a user's files, or those of a release that kept no record of what it wrote."""


def contents(folder):
    return {
        str(path.relative_to(folder)): path.read_bytes() if path.is_file() else None
        for path in folder.rglob("*")
    }


def plant(folder, name, text="mine"):
    """Write a file, and return all that the folder then holds."""
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(text)
    return contents(folder)


def plant_unrecorded_report(folder, *figures):
    """The links and the footer are as release 0.1.0 wrote them."""
    links = "".join(f'        <a class="screen" href="figures/{name}">X</a>\n' for name in figures)
    footer = "<footer>Made by castpath 0.1.0. Dates are TDB.</footer>"
    plant(folder, "index.html", f"<!doctype html>\n{links}{footer}\n</body>\n</html>")
    for name in figures:
        plant(folder, f"figures/{name}", "old")
