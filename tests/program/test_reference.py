"""Every public name has a comment for the reference, with its arguments and its result, and says
whether it is collective. Doxygen reads C++, C and Fortran, as it does for the manual's site."""
import ast
import re
import shutil
import subprocess
import xml.etree.ElementTree as ElementTree

import pytest
from installation import ROOT

BINDINGS = ROOT / "drivers" / "bindings"
HEADERS = [ROOT / "framework" / "include" / "covey", BINDINGS / "c" / "covey.h"]
MODULES = [BINDINGS / "fortran" / "covey.F90", BINDINGS / "fortran" / "covey_callbacks.f90"]
needs_doxygen = pytest.mark.skipif(not shutil.which("doxygen"), reason="Doxygen is not installed")


def lacking(name, comment, arguments=(), returns=False, context=None):
    """What a comment fails to say. Without a `context`, it need not say if it is collective."""
    if not comment.strip():
        return [f"{name}: no comment"]
    faults = [f"{name}: {one}" for one in arguments if not re.search(rf"\b{one}\b", comment)]
    if returns and "return" not in comment.lower():
        faults.append(f"{name}: the result")
    if context is not None and "ollective" not in comment + context:
        faults.append(f"{name}: whether it is collective")
    return faults


def speaks_for_all(comment):
    return comment if re.search(r"(Nothing here|Every call)\s+is\s+collective", comment) else ""


def comment_of(node):
    parts = [node.find("briefdescription"), node.find("detaileddescription")]
    kinds = [section.get("kind") for part in parts for section in part.iter("simplesect")]
    return " ".join([text for part in parts for text in part.itertext()] + kinds)


def compounds(sources, folder):
    settings = dict(INPUT=" ".join(f'"{path}"' for path in sources), GENERATE_XML="YES",
                    GENERATE_HTML="NO", GENERATE_LATEX="NO", XML_PROGRAMLISTING="NO", QUIET="YES",
                    EXTRACT_ALL="YES", EXTRACT_PRIVATE="YES", EXTENSION_MAPPING="F90=FortranFree")
    subprocess.run(["doxygen", "-"], cwd=folder, check=True, capture_output=True, text=True,
                   input="".join(f"{key} = {value}\n" for key, value in settings.items()))
    files = (folder / "xml").glob("*.xml")
    return [node for file in files for node in ElementTree.parse(file).iter("compounddef")]


def faults_in_c(found):
    files = {node.find("location").get("file"): speaks_for_all(comment_of(node))
             for node in found if node.get("kind") == "file"}
    faults, count = [], 0
    for compound in found:
        if compound.get("prot") == "private" or compound.findtext("compoundname") == "std":
            continue
        if compound.get("kind") != "dir":
            faults += lacking(compound.findtext("compoundname"), comment_of(compound))
        for member in compound.iter("memberdef"):
            name, tail = member.findtext("name"), member.findtext("argsstring") or ""
            if member.get("prot") != "public" or "=delete" in tail:
                continue
            count += 1
            for value in member.iter("enumvalue"):
                faults += lacking(value.findtext("name"), comment_of(value))
            if member.get("kind") != "function":
                faults += lacking(name, comment_of(member))
                continue
            arguments = [one.text for one in member.iterfind("param/declname")]
            result = "".join(member.find("type").itertext())
            context = files[member.find("location").get("file")]
            faults += lacking(name, comment_of(member), arguments,
                              result not in ("", "void") and "=default" not in tail,
                              context + speaks_for_all(comment_of(compound)))
    return faults, count


@needs_doxygen
def test_cpp_and_c_are_documented(tmp_path):
    faults, count = faults_in_c(compounds(HEADERS, tmp_path))
    assert faults == [] and count > 250


@needs_doxygen
def test_what_a_comment_lacks_is_found(tmp_path):
    (tmp_path / "a.hpp").write_text(
        "/// @file\n/// A.\n\nvoid bare();\n/// Does it.\nint terse(int size);\n")
    assert faults_in_c(compounds([tmp_path / "a.hpp"], tmp_path))[0] == [
        "bare: no comment", "terse: size", "terse: the result", "terse: whether it is collective"]


def fortran_procedures():
    """By name: whether it is a function, and its arguments."""
    text = "".join(path.read_text() for path in (BINDINGS / "fortran").glob("*.*[0c]"))
    heads = re.findall(r"(subroutine|function) (\w+)\(([^)]*)\)", text)
    return {name: (kind == "function", set(re.findall(r"\w+", arguments)) - {"self"})
            for kind, name, arguments in heads}


@needs_doxygen
def test_fortran_is_documented(tmp_path):
    comments = {}
    for compound in compounds(MODULES, tmp_path):
        comments[compound.findtext("compoundname").split("::")[-1]] = comment_of(compound)
        for member in compound.iter("memberdef"):
            name = member.findtext("name").split(" ")[0]
            comments[name] = comments.get(name, "") + comment_of(member)
    text = "".join(path.read_text() for path in MODULES)
    procedures = fortran_procedures()
    procedures.update(start=procedures["start_mpi"], add_field=procedures["ADD_BY_AXES"],
                      move_field=procedures["MOVE_FIELD"])
    bound = re.findall(r"^ +(?:procedure|generic)(?!, private)[\w, ]*:: ([\w, ]+)", text, re.M)
    bound = re.findall(r"\w+", " ".join(bound))
    exported = re.findall(r"\w+", " ".join(re.findall(r"^ +public :: (.*)", text, re.M)))
    components = ["observations", "gram", "innovation", "perturbations", "state_gram"]
    faults = []
    for name in bound + exported + components:
        returns, arguments = procedures.get(name, (False, ()))
        faults += lacking(name, comments.get(name, ""), sorted(arguments), returns,
                          "" if name in bound else None)
    assert faults == [] and len(bound) > 25


def faults_in_function(function, context):
    given = function.args.args + function.args.kwonlyargs
    returns = not (isinstance(function.returns, ast.Constant) and function.returns.value is None)
    return lacking(function.name, ast.get_docstring(function) or "",
                   [one.arg for one in given if one.arg != "self"], returns, context)


def faults_in_class(node, context):
    comment = ast.get_docstring(node) or ""
    targets = [one.target for one in ast.walk(node) if isinstance(one, ast.AnnAssign)
               and (one in node.body or isinstance(one.target, ast.Attribute))]
    names = [getattr(target, "id", None) or target.attr for target in targets]
    faults = lacking(node.name, comment, [name for name in names if not name.startswith("_")])
    for one in node.body:
        if isinstance(one, ast.FunctionDef) and (one.name[0] != "_" or one.name == "__init__"):
            faults += faults_in_function(one, context + speaks_for_all(comment))
    return faults


def test_python_is_documented():
    package = BINDINGS / "python" / "covey"
    listed = re.search(r"__all__ = (\[.*?\])", (package / "__init__.py").read_text(), re.S)
    public, faults = set(ast.literal_eval(listed[1])), []
    for path in package.glob("*.py*"):
        module = ast.parse(path.read_text())
        context = speaks_for_all(ast.get_docstring(module) or "")
        for node in module.body:
            if getattr(node, "name", "") in public:
                public.remove(node.name)
                check = faults_in_class if isinstance(node, ast.ClassDef) else faults_in_function
                faults += check(node, context)
    assert faults == [] and not public
