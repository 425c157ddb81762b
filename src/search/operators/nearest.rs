//! The trajectories that come closest to a point, by a best-first search of the trees.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use foldhash::HashMap;

use super::filter::compile_filter;
use crate::geometry::{Metric, Point, point_at, rect_of};
use crate::model::{Bounds, LabelId, Rect, Timestamp, TrajectoryId};
use crate::query::Step;
use crate::runtime::{Error, Result};
use crate::search::candidates::{Branch, Piece, Walker};
use crate::search::clauses::{Area, CompiledStep, TrimmedStep};
use crate::search::context::{Context, Reads, with_page_bound};
use crate::search::cursor::{Cursor, Findings};
use crate::search::diagnosis::diagnose;
use crate::search::matcher::StepFilter;
use crate::search::options::QueryOptions;
use crate::search::shards::Shards;
use crate::search::time::rounded;
use crate::search::warning::Warning;
use crate::segment::label_name;
use crate::tree::Track;

/// Bounds on squares are lowered by this share, so that rounding hides no tie.
const ROUNDING: f64 = 1e-9;

/// Where and when a trajectory comes closest to a point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Neighbour {
    /// The trajectory's id.
    pub trajectory: String,
    /// In metres, or in plain units in a planar database with no known unit.
    pub distance: f64,
    /// The first time at which it is that close.
    pub time: Timestamp,
    /// Its longitude, or planar x, at that time.
    pub x: f64,
    /// Its latitude, or planar y.
    pub y: f64,
    /// The label of the unit that comes closest.
    pub label: String,
}

pub(crate) fn nearest(
    shards: Shards,
    point: Point,
    count: usize,
    filter: &Step,
    options: &QueryOptions,
) -> Result<Cursor<Vec<Neighbour>>> {
    let kind = shards.settings.kind;
    let [x, y] = point;
    if !kind.holds(x, y) {
        let hint = if kind.holds(y, x) {
            "; are they swapped? The longitude comes first"
        } else {
            ""
        };
        return Err(Error::InvalidOption(format!(
            "({x}, {y}) is no position in a {kind} database{hint}"
        )));
    }
    let (steps, mut warnings) = compile_filter(&shards, filter)?;
    let metric = Metric::of(&shards.settings);
    let count = count.min(options.limit);
    let mut rows = Vec::new();
    for (shard, step) in shards.iter().zip(&steps).filter(|_| count > 0) {
        rows.extend(with_page_bound([&shards], options, |pages| {
            let context = Context {
                segments: shard.segments,
                options,
                pages,
            };
            BestFirst::new(context, step, metric, point, count).run()
        })?);
    }
    rows.sort_by(|a, b| {
        a.distance
            .total_cmp(&b.distance)
            .then_with(|| a.trajectory.cmp(&b.trajectory))
    });
    rows.truncate(count);

    let extent = shards
        .iter()
        .map(|shard| shard.bounds())
        .fold(Bounds::EMPTY, Bounds::union);
    if looks_swapped(point, &extent.rect()) {
        warnings.warn(Warning::SwappedAxes { step: None });
    }
    warnings.suspect_regions(std::slice::from_ref(filter), rows.is_empty());
    Ok(Findings {
        rows,
        warnings: diagnose(&warnings, &shards)?,
    }
    .into_cursor())
}

/// Whether the point is far from the extent of the data, but would be within it with x and y exchanged.
fn looks_swapped([x, y]: Point, extent: &Rect) -> bool {
    let away = |x: f64, y: f64| {
        (extent.x_min - x)
            .max(x - extent.x_max)
            .max(extent.y_min - y)
            .max(y - extent.y_max)
    };
    let size = (extent.x_max - extent.x_min).max(extent.y_max - extent.y_min);
    away(y, x) <= 0.0 && away(x, y) > size
}

/// A trajectory's closest approach so far.
#[derive(Clone, Copy)]
struct ClosestUnit {
    square: f64,
    time: f64,
    first_unit: u32,
    label: LabelId,
    segment: u16,
    position: Point,
}

impl ClosestUnit {
    fn beats(&self, other: &Self) -> bool {
        (self.square, self.time, self.first_unit) < (other.square, other.time, other.first_unit)
    }
}

#[derive(Clone, Copy)]
enum Waiting<'a> {
    Node(Branch<'a>),
    Run(Piece),
}

struct BestFirst<'a> {
    context: Context<'a>,
    /// Trimmed to the halo.
    step: TrimmedStep<'a>,
    filter: StepFilter<'a>,
    metric: Metric,
    point: Point,
    count: usize,
    /// The least square of each node and run yet to be looked at, and its index in `waiting`. Squares are kept as bits,
    /// which sort as they do. The newest goes first among equals, which finds a cutoff soon.
    queue: BinaryHeap<(Reverse<u64>, usize)>,
    waiting: Vec<Waiting<'a>>,
    best: HashMap<TrajectoryId, ClosestUnit>,
    /// The squares of the `count` closest trajectories so far.
    leaders: BTreeSet<(u64, TrajectoryId)>,
    /// Boxes around all that is within the cutoff, which are cheaper to test than distances.
    halo: Area,
}

impl<'a> BestFirst<'a> {
    fn new(
        context: Context<'a>,
        step: &'a CompiledStep,
        metric: Metric,
        point: Point,
        count: usize,
    ) -> Self {
        Self {
            context,
            step: step.untrimmed(),
            filter: StepFilter::new(context, step),
            metric,
            point,
            count,
            queue: BinaryHeap::new(),
            waiting: Vec::new(),
            best: HashMap::default(),
            leaders: BTreeSet::new(),
            halo: Area::everywhere(),
        }
    }

    /// The closest, and all that tie with the last of them.
    fn run(mut self) -> Result<Vec<Neighbour>> {
        let mut track = Track::default();
        let mut reads = Reads::default();
        let mut nodes: Vec<_> = Walker::new(self.context, &self.step).roots().collect();
        let mut runs: Vec<(Piece, Bounds)> = Vec::new();
        loop {
            let cutoff = self.cutoff();
            for node in nodes.drain(..) {
                self.enqueue(Waiting::Node(node), &node.bounds, cutoff);
            }
            for (run, bounds) in runs.drain(..) {
                let own_cutoff = self
                    .best
                    .get(&run.trajectory)
                    .map_or(cutoff, |best| best.square.min(cutoff));
                self.enqueue(Waiting::Run(run), &bounds, own_cutoff);
            }
            let Some((Reverse(square), index)) = self.queue.pop() else {
                break;
            };
            let square = f64::from_bits(square);
            if square > cutoff {
                break;
            }
            let walker = Walker::new(self.context, &self.step);
            match self.waiting[index] {
                Waiting::Node(node) if node.level > 0 => {
                    walker.push_children(&node, &mut nodes, &mut reads)?
                }
                Waiting::Node(leaf) => walker.each_run(
                    &leaf,
                    &mut reads,
                    |_| true,
                    |run, bounds| runs.push((run, *bounds)),
                )?,
                Waiting::Run(run) => self.measure(&run, square, &mut track)?,
            }
        }
        let cutoff = self.cutoff();
        let closest = self.best.iter().filter(|(_, best)| best.square <= cutoff);
        closest
            .map(|(&trajectory, best)| self.neighbour(trajectory, best))
            .collect()
    }

    /// Nothing further away than this can be among the closest.
    fn cutoff(&self) -> f64 {
        let last = self
            .leaders
            .last()
            .filter(|_| self.leaders.len() == self.count);
        last.map_or(f64::MAX, |&(square, _)| f64::from_bits(square))
    }

    fn enqueue(&mut self, waiting: Waiting<'a>, bounds: &Bounds, cutoff: f64) {
        let square = least_square(self.metric, self.point, &bounds.rect());
        if square <= cutoff {
            self.queue
                .push((Reverse(square.to_bits()), self.waiting.len()));
            self.waiting.push(waiting);
        }
    }

    /// Looks into a run of which nothing is closer than the `least` square.
    fn measure(&mut self, run: &Piece, least: f64, track: &mut Track) -> Result<()> {
        let before = self.best.get(&run.trajectory).copied();
        if before.is_some_and(|before| before.square < least) {
            return Ok(());
        }
        let cutoff = self.cutoff();
        let Some(best) = self.approach(run, before, cutoff, track)? else {
            return Ok(());
        };
        if let Some(before) = before {
            self.leaders
                .remove(&(before.square.to_bits(), run.trajectory));
        }
        self.best.insert(run.trajectory, best);
        self.leaders.insert((best.square.to_bits(), run.trajectory));
        if self.leaders.len() > self.count {
            self.leaders.pop_last();
        }
        if self.cutoff() < cutoff {
            self.narrow_halo();
        }
        Ok(())
    }

    /// The closer of `best` and the run's own closest approach within the cutoff.
    fn approach(
        &mut self,
        run: &Piece,
        mut best: Option<ClosestUnit>,
        cutoff: f64,
        track: &mut Track,
    ) -> Result<Option<ClosestUnit>> {
        let Self {
            context,
            metric,
            point,
            ref halo,
            ..
        } = *self;
        let simd = context.options.simd;
        context.before_read()?;
        let far = simd.run(
            #[inline(always)]
            || -> Result<u64> {
                run.decode(context, track)?;
                Ok(if track.wraps(metric.kind()) {
                    0
                } else {
                    halo.screen(track, simd).outside
                })
            },
        )?;
        if far.trailing_ones() as usize >= track.fixes - 1 {
            return Ok(best);
        }
        let labels = run.labels(context)?;
        self.filter
            .contacts(track, run.trajectory, far, |unit, contact| {
                let leg = contact.as_leg();
                let most = best.map_or(cutoff, |best| best.square.min(cutoff));
                let mut is_near = false;
                halo.clip(leg.way, |_, _| is_near = true);
                if !is_near || least_square(metric, point, &rect_of(leg.way)) > most {
                    return;
                }
                let (share, square) = metric.closest(leg.way, [point; 2], most);
                let own = ClosestUnit {
                    square,
                    time: leg.time_at(share),
                    first_unit: run.first_unit,
                    label: labels.of_unit(unit),
                    segment: run.segment,
                    position: point_at(leg.way, share),
                };
                if square <= most && best.is_none_or(|best| own.beats(&best)) {
                    best = Some(own);
                }
            })?;
        Ok(best)
    }

    fn narrow_halo(&mut self) {
        let reach = self.metric.reach(self.metric.distance(self.cutoff()));
        let boxes: Vec<_> = reach.around(&rect_of([self.point; 2])).collect();
        let bounds: Vec<_> = boxes
            .iter()
            .map(|&rect| Bounds::around(rect, i64::MIN, i64::MAX))
            .collect();
        self.step.trim_to(&bounds);
        self.halo = Area::of_boxes(boxes);
    }

    fn neighbour(&self, trajectory: TrajectoryId, best: &ClosestUnit) -> Result<Neighbour> {
        Ok(Neighbour {
            trajectory: self.context.name_of(best.segment, trajectory)?.to_owned(),
            distance: self.metric.distance(best.square),
            time: rounded(best.time),
            x: best.position[0],
            y: best.position[1],
            label: label_name(self.context.segments, best.label)?.to_owned(),
        })
    }
}

fn least_square(metric: Metric, point: Point, rect: &Rect) -> f64 {
    metric.least_square(&rect_of([point; 2]), rect) * (1.0 - ROUNDING)
}
