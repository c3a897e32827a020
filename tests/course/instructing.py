"""A small course of an instructor's own, for the tests of building, handing out and exporting."""

import io

import nbformat
from PIL import Image

SHEET = "1-ours.ipynb"
CHECKS = """import numpy as np

import spatialedu as se

TASKS = se.course.TaskList()
FACTOR = np.loadtxt("../data/factor.txt")


@TASKS.add("double", "double", points=1)
def check(double, rng):
    assert FACTOR == np.loadtxt("../data/factor.txt")
    se.course.compare(double, lambda x: FACTOR * x, [{"x": 1}, {"x": 5}], {"You squared it.": lambda x: x * x})
"""
ANSWER = 'def double(x):\n    ### BEGIN SOLUTION\n    return x * np.loadtxt("../data/factor.txt")\n    ### END SOLUTION'


def picture(width):
    """A PNG file, which a test knows by its width."""
    file = io.BytesIO()
    Image.new("RGB", (width, 20), "teal").save(file, "png")
    return file.getvalue()


def text(source, *tags, **entries):
    return nbformat.v4.new_markdown_cell(source, metadata={"tags": list(tags)}, **entries)


def code(source, *tags):
    return nbformat.v4.new_code_cell(source, metadata={"tags": list(tags)})


def write(root, files):
    """Each file is given as bytes, as text, or as a list of cells."""
    for name, content in files.items():
        path = root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, list):
            kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
            nbformat.write(nbformat.v4.new_notebook(cells=content, metadata=kernel), path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
    return root


def solutions(statement="", explanation="", task="double", number="1"):
    return [
        text(f"# Solutions {number} · Ours"),
        code(f'import numpy as np\n\nimport spatialedu as se\n\nsheet = se.course.sheet("{number}")'),
        text(f"## Doubling\n\n`{task}` · 1 point\n\n{statement}"),
        code(ANSWER, f"task:{task}"),
        text(f"The secret is to multiply. {explanation}", "solution", f"task:{task}"),
        code(f'sheet.check("{task}")'),
    ]


def small_course(root, files=()):
    """One lecture, and one sheet whose check reads a data file. `files` adds to these, or replaces them."""
    basis = {
        f"lectures/{SHEET}": [text("# 1 · Ours")],
        f"solutions/{SHEET}": solutions(),
        "checks/1.py": CHECKS,
        "data/factor.txt": "2",
    }
    return write(root, basis | dict(files))


def names_in(folder):
    """All files in a folder but the hidden records."""
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    return {name for name in names if not name.startswith(".spatialedu")}
