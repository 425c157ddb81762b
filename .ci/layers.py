#!/usr/bin/env python3
"""Checks that no folder of src/ uses a later layer, and that no files import each other in a circle.

Usage: layers.py [FOLDER ...]. With folders, it reports only what starts in them.

A file imports the file that defines a name, wherever that is re-exported. Tests may use anything.
"""

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

LAYERS = [
    "runtime",
    "model",
    "geometry",
    "storage",
    "tree",
    "build",
    "segment",
    "query",
    "search",
    "db",
    "formats",
    "generate",
    "view",
    "cli",
]
SOURCE = Path(__file__).resolve().parents[1] / "src"

Name = tuple[str, ...]
Imports = dict[Name, dict[Name, set[str]]]

COMMENT_OR_LITERAL = re.compile(
    r"""//[^\n]*|/\*.*?\*/|\bb?r(#*)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'""", re.DOTALL
)
ONLY_IN_TESTS = re.compile(r"#\[cfg\((?:all\()?test\b[^\]]*\]")
USE = re.compile(r"(\bpub(?:\([^)]*\))?\s+)?\buse\s+([^;<]+);")
PATH = re.compile(r"(?<![\w:])[a-z_]\w*(?:::\w+)+")


@dataclass
class Module:
    file: Path
    children: set[str] = field(default_factory=set)
    # What each name that a `use` brings in stands for, and the modules of `use …::*`.
    aliases: dict[str, Name] = field(default_factory=dict)
    globs: list[Name] = field(default_factory=list)
    definitions: set[str] = field(default_factory=set)
    # The paths that its own code needs. A re-export alone is no need.
    needs: list[Name] = field(default_factory=list)


def without_tests(code: str) -> str:
    while attribute := ONLY_IN_TESTS.search(code):
        end = attribute.end()
        depth = 0
        while end < len(code):
            character = code[end]
            depth += (character in "([{") - (character in ")]}")
            if depth < 0:
                break
            end += 1
            if depth == 0 and character in ";}":
                break
        code = code[: attribute.start()] + code[end:]
    return code


def paths_in_use(tree: str) -> Iterator[tuple[str, Name]]:
    """Each name that a `use` brings in, and its path."""
    prefixes: list[Name] = [()]
    path: Name = ()
    alias = None
    tokens = iter(re.findall(r"\w+|[{},*]", tree + ","))
    for token in tokens:
        if token == "as":
            alias = next(tokens)
        elif token == "{":
            prefixes.append(prefixes[-1] + path)
            path = ()
        elif token in ",}":
            if path:
                whole = prefixes[-1] + (() if path == ("self",) else path)
                yield alias or whole[-1], whole
            path = ()
            alias = None
            if token == "}":
                prefixes.pop()
        else:
            path += (token,)


def read(name: Name, file: Path, modules: dict[Name, Module]) -> None:
    code = without_tests(COMMENT_OR_LITERAL.sub(" ", file.read_text()))
    module = modules[name] = Module(file)
    module.children = set(re.findall(r"\bmod\s+(\w+)\s*;", code))
    body = re.sub(r"\bpub\(in [^)]*\)", "pub", USE.sub(" ", code))
    words = set(re.findall(r"\w+", body))
    module.definitions = set(re.findall(r"\b(?:fn|struct|enum|trait|type|const|static)\s+(\w+)", body))
    module.needs = [tuple(path.split("::")) for path in PATH.findall(body)]
    for is_public, tree in USE.findall(code):
        for alias, path in paths_in_use(tree):
            if alias == "*":
                module.globs.append(path[:-1])
            else:
                module.aliases[alias] = path
            if not is_public or alias in words:
                module.needs.append(path)
    folder = file.parent if file.stem in ("lib", "mod") else file.with_suffix("")
    for child in module.children:
        alone = folder / f"{child}.rs"
        read((*name, child), alone if alone.exists() else folder / child / "mod.rs", modules)


def resolve(start: Name, path: Name, modules: dict[Name, Module]) -> Name | None:
    """The module that defines what a path leads to, or None if that is in another crate."""
    here = start
    for index, part in enumerate(path):
        module = modules[here]
        rest = path[index + 1 :]
        alias = module.aliases.get(part)
        if part == "crate":
            here = ()
        elif part == "super":
            here = here[:-1]
        elif part in module.children and (rest or not alias):
            here = (*here, part)
        elif alias and (here, alias + rest) != (start, path) and (alias[0] != part or part in module.children):
            return resolve(here, alias + rest, modules)
        elif part != "self":
            globbed = (resolve(here, glob, modules) for glob in module.globs if index > 0)
            holders = (other for other in globbed if other is not None and part in modules[other].definitions)
            return next(holders, here) if index > 0 else None
    return here


def find_imports(modules: dict[Name, Module]) -> Imports:
    """For each module, the modules that it uses, and the names that it uses from each."""
    imports: Imports = {name: {} for name in modules}
    for name, module in modules.items():
        for path in module.needs:
            target = resolve(name, path, modules)
            if target is None or target == name:
                continue
            # Naming a module uses nothing yet. The paths through it do.
            if target[-1:] != path[-1:] or path[-1] in modules[target].definitions:
                imports[name].setdefault(target, set()).add(path[-1])
    return imports


def reachable(start: Name, imports: Imports) -> set[Name]:
    found: set[Name] = set()
    pending = [start]
    while pending:
        new = imports[pending.pop()].keys() - found
        found |= new
        pending.extend(new)
    return found


def faults(source: Path, folders: list[str]) -> Iterator[str]:
    modules: dict[Name, Module] = {}
    read((), source / "lib.rs", modules)
    imports = find_imports(modules)
    checked = [name for name in sorted(modules) if name and (name[0] in folders or not folders)]

    def describe(user: Name, used: Name) -> str:
        files = [modules[name].file.relative_to(source) for name in (user, used)]
        return f"{files[0]} uses {files[1]} ({', '.join(sorted(imports[user][used]))})"

    for folder in sorted(modules[()].children - set(LAYERS)):
        yield f"{folder} is in no layer"
    rank = {folder: index for index, folder in enumerate(LAYERS)}
    for user in checked:
        for used in sorted(imports[user]):
            if used and rank.get(used[0], 0) > rank.get(user[0], len(LAYERS)):
                yield f"a later layer: {describe(user, used)}"
                # So that one wrong import does not also tie two folders into a circle.
                del imports[user][used]

    reach = {name: reachable(name, imports) for name in modules}
    circles = {frozenset(other for other in reach[name] if name in reach[other]) for name in checked}
    for circle in sorted(sorted(circle) for circle in circles if circle):
        links = (describe(user, used) for user in circle for used in circle if used in imports[user])
        yield "\n  ".join([f"a circle of {len(circle)} files:", *links])


if __name__ == "__main__":
    sys.exit("\n".join(faults(SOURCE, sys.argv[1:])) or None)
