//! The trajectories that come closest to a point, by a best-first search of the trees.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use foldhash::HashMap;

use super::sieve::Sieve;
use super::{Findings, Shards, name_of};
use crate::geometry::{Metric, Point, point_at, rect_of};
use crate::model::{Bounds, Rect, Timestamp, TrajectoryId};
use crate::query::Step;
use crate::runtime::{Error, Result};
use crate::search::exact::Area;
use crate::search::plan::Context;
use crate::search::walk::Subtree;
use crate::search::{QueryOptions, Warning, rounded};
use crate::segment::label_name;
use crate::tree::Track;

/// Where and when a trajectory comes closest to a point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Neighbour {
    /// The trajectory's id.
    pub trajectory: String,
    /// In metres on the Earth, or in plain units in a planar database.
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
    shards: &Shards<'_>,
    point: Point,
    count: usize,
    filter: &Step,
    options: &QueryOptions,
) -> Result<Findings<Neighbour>> {
    let kind = shards.settings.kind;
    if !kind.holds(point[0], point[1]) {
        let hint = if kind.holds(point[1], point[0]) {
            "; are they swapped? The longitude comes first"
        } else {
            ""
        };
        let cause = format!(
            "({}, {}) is no position in a {kind} database{hint}",
            point[0], point[1]
        );
        return Err(Error::InvalidOption(cause));
    }
    let (probes, mut concerns) = shards.probes(filter)?;
    let (mut rows, count) = (Vec::new(), count.min(options.limit));
    for (&store, probe) in shards.stores.iter().zip(&probes).filter(|_| count > 0) {
        let context = Context::new(store, options);
        let mut search = Search {
            context,
            sieve: Sieve::new(context, probe),
            metric: Metric(kind),
            point,
            count,
            waiting: BinaryHeap::new(),
            places: Vec::new(),
            best: HashMap::default(),
            leaders: BTreeSet::new(),
            halo: Area::everywhere(),
            halo_bounds: vec![Bounds::around(Rect::EVERYWHERE, i64::MIN, i64::MAX)],
        };
        search.run()?;
        rows.extend(search.neighbours()?);
    }
    rows.sort_by(|a, b| {
        a.distance
            .total_cmp(&b.distance)
            .then_with(|| a.trajectory.cmp(&b.trajectory))
    });
    rows.truncate(count);
    let extent = shards
        .stores
        .iter()
        .fold(Bounds::EMPTY, |all, store| all.union(store.bounds()))
        .rect();
    if looks_swapped(point, &extent) {
        concerns.warn(Warning::SwappedAxes { step: None });
    }
    shards.findings(rows, filter, concerns)
}

/// Whether the point is far from the extent of the data, but would be within it with x and y exchanged.
fn looks_swapped([x, y]: Point, extent: &Rect) -> bool {
    let away = |x: f64, y: f64| {
        (extent.x_min - x)
            .max(x - extent.x_max)
            .max(extent.y_min - y)
            .max(y - extent.y_max)
    };
    away(y, x) <= 0.0 && away(x, y) > (extent.x_max - extent.x_min).max(extent.y_max - extent.y_min)
}

/// A trajectory's closest approach so far.
#[derive(Clone, Copy)]
struct Approach {
    square: f64,
    time: f64,
    first_unit: u32,
    label: u32,
    position: Point,
}

struct Search<'a> {
    context: Context<'a>,
    sieve: Sieve<'a>,
    metric: Metric,
    point: Point,
    count: usize,
    /// The least square of each node and run yet to be looked at, and its index in `places`. Squares are kept as bits,
    /// which sort as they do. The newest goes first among equals, which finds a cutoff soon.
    waiting: BinaryHeap<(Reverse<u64>, usize)>,
    /// A node, or a leaf and one of its runs.
    places: Vec<(Subtree<'a>, Option<usize>)>,
    best: HashMap<TrajectoryId, Approach>,
    /// The squares of the `count` closest trajectories so far.
    leaders: BTreeSet<(u64, TrajectoryId)>,
    /// Boxes around all that is within the cutoff, which are cheaper to test than distances.
    halo: Area,
    halo_bounds: Vec<Bounds>,
}

impl<'a> Search<'a> {
    fn run(&mut self) -> Result<()> {
        let (probe, mut track) = (self.sieve.probe, Track::default());
        Subtree::roots(self.context.segments, probe)
            .for_each(|root| self.enqueue(root, None, &root.bounds, f64::MAX));
        while let Some((Reverse(square), index)) = self.waiting.pop() {
            self.context.options.control.check()?;
            let (square, cutoff) = (f64::from_bits(square), self.cutoff());
            match self.places[index] {
                _ if square > cutoff => break,
                (node, None) if node.level > 0 => {
                    let simd = self.context.options.simd;
                    node.children(probe, simd, |child| {
                        self.enqueue(child, None, &child.bounds, cutoff)
                    })?;
                }
                (node, None) => {
                    let leaf = node.leaf()?;
                    let near = leaf
                        .node
                        .boxes
                        .meeting(&self.halo_bounds, self.context.options.simd);
                    for entry in near
                        .iter()
                        .filter(|&entry| node.admits(&leaf, entry, probe))
                    {
                        let cutoff = self.own_square(leaf.keys[entry].trajectory).min(cutoff);
                        self.enqueue(node, Some(entry), &leaf.node.boxes.get(entry), cutoff);
                    }
                }
                (node, Some(entry)) => self.measure(node, entry, square, &mut track)?,
            }
        }
        Ok(())
    }

    /// Nothing further away than this can be among the closest.
    fn cutoff(&self) -> f64 {
        let last = self
            .leaders
            .last()
            .filter(|_| self.leaders.len() == self.count);
        last.map_or(f64::MAX, |&(square, _)| f64::from_bits(square))
    }

    fn own_square(&self, trajectory: TrajectoryId) -> f64 {
        self.best
            .get(&trajectory)
            .map_or(f64::MAX, |best| best.square)
    }

    fn enqueue(&mut self, node: Subtree<'a>, entry: Option<usize>, bounds: &Bounds, cutoff: f64) {
        if !self.halo_bounds.iter().any(|halo| halo.meets(bounds)) {
            return;
        }
        let square = least_square(self.metric, self.point, &bounds.rect());
        if square <= cutoff {
            self.waiting
                .push((Reverse(square.to_bits()), self.places.len()));
            self.places.push((node, entry));
        }
    }

    fn measure(
        &mut self,
        node: Subtree<'a>,
        entry: usize,
        least: f64,
        track: &mut Track,
    ) -> Result<()> {
        let leaf = node.leaf()?;
        let (key, metric, point, cutoff) =
            (leaf.keys[entry], self.metric, self.point, self.cutoff());
        let before = self.best.get(&key.trajectory).copied();
        if before.is_some_and(|before| before.square < least) {
            return Ok(());
        }
        let far = self.context.options.simd.run(
            #[inline(always)]
            || {
                leaf.decode(entry, track)?;
                let far = self.halo.screen(track, self.context.options.simd).outside;
                Result::<u64>::Ok(if track.wraps(metric.0) { 0 } else { far })
            },
        )?;
        if far.trailing_ones() as usize >= track.fixes - 1 {
            return Ok(());
        }
        let mut best = before;
        self.sieve.contacts(track, key.trajectory, far, |contact| {
            let (leg, most) = (
                contact.part(),
                best.map_or(cutoff, |best| best.square.min(cutoff)),
            );
            let mut is_near = false;
            self.halo.clip(leg.way, |_, _| is_near = true);
            if is_near && least_square(metric, point, &rect_of(leg.way)) <= most {
                let (share, square) = metric.closest(leg.way, [point; 2], most);
                let (time, position) = (leg.time_at(share), point_at(leg.way, share));
                if square <= most
                    && best.is_none_or(|best| {
                        (square, time, key.first_unit) < (best.square, best.time, best.first_unit)
                    })
                {
                    best = Some(Approach {
                        square,
                        time,
                        first_unit: key.first_unit,
                        label: key.label,
                        position,
                    });
                }
            }
        })?;
        if let Some(best) = best {
            before.inspect(|before| {
                _ = self
                    .leaders
                    .remove(&(before.square.to_bits(), key.trajectory))
            });
            self.best.insert(key.trajectory, best);
            self.leaders.insert((best.square.to_bits(), key.trajectory));
            if self.leaders.len() > self.count {
                self.leaders.pop_last();
            }
        }
        if self.cutoff() < cutoff {
            let reach = metric.reach(metric.distance(self.cutoff()));
            self.halo = Area::of_boxes(reach.around(&rect_of([point; 2])).collect());
            self.halo_bounds = self
                .halo
                .boxes()
                .iter()
                .map(|&rect| Bounds::around(rect, i64::MIN, i64::MAX))
                .collect();
        }
        Ok(())
    }

    /// The closest, and all that tie with the last of them.
    fn neighbours(&self) -> Result<Vec<Neighbour>> {
        let (segments, cutoff) = (self.context.segments, self.cutoff());
        let neighbour = |(
            &trajectory,
            &Approach {
                square,
                time,
                label,
                position: [x, y],
                ..
            },
        ): (_, &_)| {
            let (trajectory, label) = (
                name_of(segments, trajectory)?.into(),
                label_name(segments, label)?.into(),
            );
            Ok(Neighbour {
                trajectory,
                distance: self.metric.distance(square),
                time: rounded(time),
                x,
                y,
                label,
            })
        };
        self.best
            .iter()
            .filter(|(_, best)| best.square <= cutoff)
            .map(neighbour)
            .collect()
    }
}

/// A little less than the metric's bound, so that rounding hides no tie.
fn least_square(metric: Metric, point: Point, rect: &Rect) -> f64 {
    metric.least_square(&rect_of([point; 2]), rect) * (1.0 - 1e-9)
}
