"""Load a file and ask it, with nothing installed but the package. The packaging checks run this."""

import subprocess
import sys
import sysconfig
from importlib import resources
from pathlib import Path

import irwi

assert Path(irwi.__file__).is_relative_to(sys.prefix), irwi.__file__
assert all(resources.files(irwi).joinpath(name).is_file() for name in ("py.typed", "_native.pyi"))
db = irwi.temporary()
db.load(sys.argv[1])
hits = db.query("walk then within 10min bus")
command = [Path(sysconfig.get_path("scripts"), "irwi"), "query", db.path, "walk then within 10min bus", "--format=ids"]
assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.split() == hits.ids != []
assert hits.ids[0] in hits._repr_html_()
print(len(hits))
