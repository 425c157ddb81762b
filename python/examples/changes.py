"""From raw traces to a plot: where and when do people walk and then take a bus?

    python changes.py 'Geolife Trajectories 1.3' --output changes.png

The input is anything that `irwi load` reads. Without one, a synthetic city stands in. It needs GeoPandas, PyArrow and
Matplotlib.
"""

import argparse
from datetime import timedelta

import irwi
from matplotlib.figure import Figure

flags = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
flags.add_argument("traces", nargs="*", help="files or folders")
flags.add_argument("--output", default="changes.png", help="the picture to write")
flags.add_argument("--timezone", default="UTC", help="the zone to show hours in")
arguments = flags.parse_args()

db = irwi.temporary()
print(db.load(arguments.traces or irwi.generate("city"), max_gap="20min"))

change = irwi.Step("walk").then("bus", within=timedelta(minutes=10))
hits = db.query(change)
print(f"{len(hits)} of {db.stats().trajectories} trajectories match: {change}")
if not hits:
    raise SystemExit("there is nothing to plot")

figure = Figure(figsize=(11, 5), layout="constrained")
where, when = figure.subplots(1, 2, width_ratios=[3, 2])
hits.to_geopandas().plot(ax=where, column="label", cmap="Dark2", linewidth=1.5, markersize=2, legend=True)
where.set(title=str(change), xlabel="longitude", ylabel="latitude")

boardings = db.matches(change).to_pandas()["start_2"].dt.tz_convert(arguments.timezone)
when.hist(boardings.dt.hour, bins=range(25), rwidth=0.85)
when.set(title=f"{len(boardings)} boardings", xlabel=f"hour ({arguments.timezone})", xticks=range(0, 25, 3))
figure.savefig(arguments.output, dpi=120)
