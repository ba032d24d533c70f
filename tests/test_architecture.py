"""Imports and includes point one way, start-up is light, and the stubs match the core."""

import ast
import re
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import bentray
from bentray import _core

PACKAGE = Path(bentray.__file__).parent
CPP = Path(__file__).resolve().parents[1] / "cpp"

# From the lowest up. A part may use itself and the layers below, but not its neighbours.
PYTHON_LAYERS = [
    {"_core", "_loading", "partial_files", "version"},
    {"model"},
    {"files", "layouts", "phantoms"},
    {"forward", "picking"},
    {"cluster"},
    {"inverse"},
    {"io", "notebook", "plot"},
    {"report", "paper"},
    {"stack"},
    {"cli"},
    {"__init__", "__main__"},
]
PROBLEM_PARTS = {"data", "priors", "unknowns"}  # these alone may use each other's types
INVERSE_LAYERS = [
    {"__init__", "blas", "history", "straight_ellipse", "strata"},
    PROBLEM_PARTS,
    {"noise", "options"},
    {"solve"},
    {"posing"},
    {"results"},
    {"select"},
    {"landweber"},
    {"reconstruct"},
    {"trust"},
]
CPP_LAYERS = [
    {"geometry", "runtime"},
    {"metric"},
    {"field"},
    {"paths"},
    {"shooting", "marching", "solver", "ground"},
    {"arrivals", "fans", "waves"},
    {"bindings"},
]


def allowed(layers, part):
    (level,) = (level for level, parts in enumerate(layers) if part in parts)
    return {part}.union(*layers[:level])


def imports(path):
    """The dotted name of all that a file imports, inside functions too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def includes(path):
    return re.findall(r'^\s*#\s*include\s*[<"](.*?)[>"]', path.read_text(), re.MULTILINE)


@pytest.fixture(scope="module")
def cpp_files():
    files = sorted(CPP.glob("*/**/*.[ch]pp"))
    assert files
    return {path.relative_to(CPP).as_posix(): includes(path) for path in files}


def test_python_imports_point_down():
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).with_suffix("").parts[0]
        used = {f"{name}.__init__".split(".")[1] for name in imports(path) if "bentray" in name}
        assert used <= allowed(PYTHON_LAYERS, part), path


def test_no_modules_import_each_other_in_a_ring():
    paths = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
        for path in PACKAGE.rglob("*.py")
        if path.stem != "__init__"
    }
    used = {
        name: {each for full in imports(path) for each in (full, full.rpartition(".")[0])}
        for name, path in paths.items()
    }
    order = TopologicalSorter({name: each & paths.keys() for name, each in used.items()})
    assert len(list(order.static_order())) == len(paths)  # raises on a ring


def test_the_inversions_imports_point_down():
    for path in (PACKAGE / "inverse").rglob("*.py"):
        part = path.relative_to(PACKAGE / "inverse").with_suffix("").parts[0]
        used = {name.split(".")[2] for name in imports(path) if name.startswith("bentray.inverse")}
        peers = PROBLEM_PARTS if part in PROBLEM_PARTS else set()
        assert used - peers <= allowed(INVERSE_LAYERS, part), path


def test_the_loop_knows_no_kind_of_data_or_image():
    for name in ("gauss_newton", "linearised", "problem"):
        used = " ".join(imports(PACKAGE / "inverse" / "solve" / f"{name}.py"))
        assert not re.search("fan|ground|layers|kernel|nodes|defect", used, re.IGNORECASE), name


def test_no_two_classes_share_a_name():
    names = Counter(
        name
        for path in PACKAGE.rglob("*.py")
        for name in re.findall(r"^class _?(\w+)", path.read_text(encoding="utf-8"), re.MULTILINE)
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_cpp_includes_point_down(cpp_files):
    for name, included in cpp_files.items():
        used = {each.partition("/")[0] for each in included if each in cpp_files}
        assert used <= allowed(CPP_LAYERS, name.partition("/")[0]), name
        assert not any(".." in each for each in included), name
    TopologicalSorter(cpp_files).prepare()  # raises on a cycle


def test_only_the_bindings_know_python(cpp_files):
    knowing = [name for name, each in cpp_files.items() if re.search("pybind11|Python", str(each))]
    assert {name.partition("/")[0] for name in knowing} == {"bindings"}


def test_importing_and_asking_for_help_load_nothing_slow():
    code = "import sys, bentray.cli; bentray.cli.main(['--help']); print(*sys.modules)"
    loaded = (
        subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()[-1].split()
    )
    assert "numpy" in loaded
    assert not {"scipy", "matplotlib", "tqdm", "h5py", "openpyxl", "distributed"} & set(loaded)


def check_stubs(body, owner):
    declared = {
        node.name: node for node in body if isinstance(node, ast.FunctionDef | ast.ClassDef)
    }
    real = {name for name in vars(owner) if not name.startswith("_")}
    assert real == declared.keys() - {"__init__"}, owner
    for name, node in declared.items():
        thing = getattr(owner, name)
        if isinstance(node, ast.ClassDef):
            if not hasattr(thing, "__members__"):  # an enumeration's values are looked up by name
                check_stubs(node.body, thing)
        elif not isinstance(thing, property):
            # pybind11 writes the signature on the docstring's first line, or numbers the overloads.
            first_line = thing.__doc__.partition("\n")[0]
            named = [each.arg for each in (*node.args.args, *node.args.kwonlyargs)]
            for signature in re.findall(r"^\d\. .*", thing.__doc__, re.MULTILINE) or [first_line]:
                real_names = re.findall(r"(?:\(|, )(\w+): ", signature)
                assert real_names[len(node.args.posonlyargs) :] == named, name
                assert len(real_names) == len(node.args.posonlyargs) + len(named), name


def test_the_stubs_ship_and_match_the_core():
    assert (PACKAGE / "py.typed").exists()
    check_stubs(ast.parse((PACKAGE / "_core.pyi").read_text()).body, _core)
