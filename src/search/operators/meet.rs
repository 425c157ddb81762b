//! Pairs of trajectories that are near each other at the same time, by walking two trees together.

use std::ops::Range;
use std::time::Duration;

use foldhash::HashMap;

use super::sieve::Sieve;
use super::{Findings, Shards, name_of};
use crate::geometry::{Cover, Metric, Reach, moves_cross, rect_of};
use crate::model::{Bounds, Timestamp, TrajectoryId};
use crate::query::Step;
use crate::runtime::pool;
use crate::runtime::{Error, Result};
use crate::search::exact::Leg;
use crate::search::plan::Context;
use crate::search::probe::Probe;
use crate::search::walk::Subtree;
use crate::search::{QueryOptions, elapsed, rounded};
use crate::tree::{Leaf, Track};

/// A longest unbroken time in which two trajectories are within a distance of each other.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Meeting {
    /// One id: the lesser in byte order, or the one from the first of two databases.
    pub trajectory: String,
    /// The other id.
    pub other: String,
    /// When they come within the distance.
    pub start: Timestamp,
    /// When they part.
    pub end: Timestamp,
    /// The time in between.
    pub duration: Duration,
}

/// With no `others`, the trajectories of `shards` meet each other.
pub(crate) fn meet(
    shards: &Shards<'_>,
    others: Option<&Shards<'_>>,
    distance: f64,
    filter: &Step,
    options: &QueryOptions,
) -> Result<Findings<Meeting>> {
    if !(0.0..=1e150).contains(&distance) {
        return Err(Error::InvalidOption(format!(
            "{distance:?} is not a distance from 0 to 1e150"
        )));
    }
    let (ours, theirs) = (shards.settings, others.unwrap_or(shards).settings);
    if ours.kind != theirs.kind
        || ours
            .crs
            .as_ref()
            .zip(theirs.crs.as_ref())
            .is_some_and(|(a, b)| a != b)
    {
        let [ours, theirs] =
            [ours, theirs].map(|own| own.crs.clone().unwrap_or_else(|| own.kind.to_string()));
        return Err(Error::InvalidOption(format!(
            "the databases differ in their coordinates: {ours} and {theirs}"
        )));
    }
    let (probes, mut concerns) = shards.probes(filter)?;
    let (other_probes, other_concerns) = others.unwrap_or(shards).probes(filter)?;
    concerns.keep_shared(&other_concerns);
    let mut found = Vec::new();
    for (index, (&store, probe)) in shards.stores.iter().zip(&probes).enumerate() {
        let partners = others
            .unwrap_or(shards)
            .stores
            .iter()
            .zip(&other_probes)
            .enumerate();
        for (other_index, (&other, other_probe)) in
            partners.skip(if others.is_none() { index } else { 0 })
        {
            let join = Join {
                sides: [
                    (Context::new(store, options), probe),
                    (Context::new(other, options), other_probe),
                ],
                is_with_itself: others.is_none() && index == other_index,
                reach: Metric(ours.kind).reach(distance),
            };
            for Encounter { pair, start, end } in join.run()? {
                let mut names = [
                    name_of(store.segments, pair[0])?,
                    name_of(other.segments, pair[1])?,
                ];
                if others.is_none() {
                    names.sort_unstable();
                }
                found.push((names, rounded(start), rounded(end)));
            }
        }
    }
    found.sort_unstable();
    let rows = found
        .into_iter()
        .take(options.limit)
        .map(|([trajectory, other], start, end)| Meeting {
            trajectory: trajectory.into(),
            other: other.into(),
            start,
            end,
            duration: elapsed(start, end),
        });
    shards.findings(rows.collect(), filter, concerns)
}

#[derive(Clone, Copy)]
struct Encounter {
    pair: [TrajectoryId; 2],
    start: f64,
    end: f64,
}

/// Orders the encounters, and makes one of those that touch.
fn merge(encounters: &mut Vec<Encounter>) {
    encounters.sort_unstable_by(|a, b| a.pair.cmp(&b.pair).then(a.start.total_cmp(&b.start)));
    encounters.dedup_by(|next, kept| kept.absorbs(next));
}

impl Encounter {
    #[inline(always)]
    fn absorbs(&mut self, other: &Self) -> bool {
        let touches = self.pair == other.pair && other.start <= self.end && self.start <= other.end;
        if touches {
            (self.start, self.end) = (self.start.min(other.start), self.end.max(other.end));
        }
        touches
    }
}

/// The meetings between two shards.
struct Join<'a> {
    sides: [(Context<'a>, &'a Probe); 2],
    is_with_itself: bool,
    reach: Reach,
}

/// A node of the first side, with the nodes of the second that are near it and no higher.
type Pairing<'a> = (Subtree<'a>, Vec<Subtree<'a>>);

impl<'a> Join<'a> {
    fn run(&self) -> Result<Vec<Encounter>> {
        let [roots, partners] = self
            .sides
            .map(|(context, probe)| Subtree::roots(context.segments, probe));
        let partners: Vec<_> = partners.collect();
        let mut jobs = Vec::new();
        for root in roots {
            self.descend(root, &partners, 1, &mut |pairing| {
                jobs.push(pairing);
                Ok(())
            })?;
        }
        // A node above the leaves takes about this many nanoseconds.
        const WORK: usize = 200_000;
        let threads = self.sides[0]
            .0
            .options
            .threads_for(jobs.len().saturating_mul(WORK));
        let shares = pool::map_shares(threads, jobs.len(), 16 * threads, |share| {
            let mut worker = Worker::new(self);
            for (node, partners) in &jobs[share] {
                self.descend(*node, partners, 0, &mut |(leaf, partners)| {
                    worker.join_leaves(leaf, &partners)
                })?;
            }
            merge(&mut worker.found);
            Ok(worker.found)
        })?;
        let mut found = shares.concat();
        merge(&mut found);
        Ok(found)
    }

    /// Bounds that all meets which is within reach of these at the same time.
    fn halo(&self, bounds: &Bounds) -> [Bounds; 2] {
        let mut rects = self.reach.around(&bounds.rect());
        [(); 2].map(|()| {
            rects.next().map_or(Bounds::EMPTY, |rect| {
                Bounds::around(rect, bounds.t_min, bounds.t_max)
            })
        })
    }

    /// Goes down both sides to a level, keeping for each node of the first only the partners that are near it.
    fn descend(
        &self,
        node: Subtree<'a>,
        partners: &[Subtree<'a>],
        level: u16,
        visit: &mut dyn FnMut(Pairing<'a>) -> Result<()>,
    ) -> Result<()> {
        let ([(context, probe), (_, other_probe)], halo) = (self.sides, self.halo(&node.bounds));
        context.options.control.check()?;
        let is_near =
            |partner: &Subtree<'_>| halo[0].meets(&partner.bounds) | halo[1].meets(&partner.bounds);
        let mut near: Vec<_> = partners.iter().copied().filter(is_near).collect();
        // The children's partners are opened here, once for them all.
        let highest = if node.level > level {
            node.level - 1
        } else {
            node.level
        };
        while near.iter().any(|partner| partner.level > highest) {
            for partner in std::mem::take(&mut near) {
                match partner.level > highest {
                    true => partner.children(other_probe, context.options.simd, |child| {
                        near.extend(Some(child).filter(is_near))
                    })?,
                    false => near.push(partner),
                }
            }
        }
        if near.is_empty() || node.level <= level {
            return if near.is_empty() {
                Ok(())
            } else {
                visit((node, near))
            };
        }
        let mut children = Vec::new();
        node.children(probe, context.options.simd, |child| children.push(child))?;
        children
            .into_iter()
            .try_for_each(|child| self.descend(child, &near, level, visit))
    }

    /// Reports the times at which two legs that overlap in time are within reach.
    #[inline]
    fn test(&self, a: &Leg, b: &Leg, mut visit: impl FnMut(f64, f64)) {
        let (start, end) = (a.start.max(b.start), a.end.min(b.end));
        match self.reach.cover(&rect_of(a.way), &rect_of(b.way)) {
            Cover::Nothing => {}
            Cover::Whole => visit(start, end),
            // Each is everywhere on its way at that instant.
            Cover::Cut if a.start == a.end && b.start == b.end => {
                let mut is_near = moves_cross(a.way, b.way);
                for (way, ends) in [(a.way, b.way), (b.way, a.way)] {
                    ends.into_iter()
                        .for_each(|end| self.reach.clip(way, [end; 2], &mut |_, _| is_near = true));
                }
                if is_near {
                    visit(start, end);
                }
            }
            Cover::Cut => {
                let at = |share: f64| {
                    if share < 1.0 {
                        (start + share * (end - start)).min(end)
                    } else {
                        end
                    }
                };
                let [a, b] = [a, b].map(|leg| leg.during(start, end).way);
                self.reach
                    .clip(a, b, &mut |enter, leave| visit(at(enter), at(leave)));
            }
        }
    }
}

struct Worker<'a, 'j> {
    join: &'j Join<'a>,
    sieves: [Sieve<'a>; 2],
    track: Track,
    /// The legs of the runs that the current leaf has needed, by side, segment, leaf and entry.
    decoded: HashMap<(usize, u64, u64, usize), Range<usize>>,
    legs: Vec<Leg>,
    found: Vec<Encounter>,
}

impl<'a, 'j> Worker<'a, 'j> {
    fn new(join: &'j Join<'a>) -> Self {
        let sieves = join
            .sides
            .map(|(context, probe)| Sieve::new(context, probe));
        Self {
            join,
            sieves,
            track: Track::default(),
            decoded: HashMap::default(),
            legs: Vec::new(),
            found: Vec::new(),
        }
    }

    fn join_leaves(&mut self, node: Subtree<'a>, partners: &[Subtree<'a>]) -> Result<()> {
        let (join, leaf) = (self.join, node.leaf()?);
        let [(context, probe), (_, other_probe)] = join.sides;
        let entries = (0..leaf.keys.len()).filter(|&entry| node.admits(&leaf, entry, probe));
        let halos: Vec<_> = entries
            .map(|entry| (entry, join.halo(&leaf.node.boxes.get(entry))))
            .collect();
        self.decoded.clear();
        self.legs.clear();
        let place = |node: &Subtree<'_>| (node.segment.number, node.offset);
        for partner in partners
            .iter()
            .filter(|partner| !join.is_with_itself || place(partner) >= place(&node))
        {
            context.options.control.check()?;
            let (other_leaf, is_same) = (
                partner.leaf()?,
                join.is_with_itself && place(partner) == place(&node),
            );
            for (entry, halo) in halos
                .iter()
                .filter(|(_, halo)| halo.iter().any(|half| half.meets(&partner.bounds)))
            {
                let halo = &halo[..if halo[1] == Bounds::EMPTY { 1 } else { 2 }];
                for other in other_leaf
                    .node
                    .boxes
                    .meeting(halo, context.options.simd)
                    .iter()
                {
                    let mut pair = [
                        leaf.keys[*entry].trajectory,
                        other_leaf.keys[other].trajectory,
                    ];
                    let is_repeat =
                        join.is_with_itself && pair[0] == pair[1] || is_same && other < *entry;
                    if is_repeat || !partner.admits(&other_leaf, other, other_probe) {
                        continue;
                    }
                    if join.is_with_itself {
                        pair.sort_unstable();
                    }
                    let own = self.legs_of(0, &node, &leaf, *entry)?;
                    let theirs = self.legs_of(
                        usize::from(!join.is_with_itself),
                        partner,
                        &other_leaf,
                        other,
                    )?;
                    self.join_legs(pair, own, theirs);
                }
            }
        }
        Ok(())
    }

    fn legs_of(
        &mut self,
        side: usize,
        node: &Subtree<'_>,
        leaf: &Leaf<'_>,
        entry: usize,
    ) -> Result<Range<usize>> {
        let (key, start) = (
            (side, node.segment.number, node.offset, entry),
            self.legs.len(),
        );
        if let Some(legs) = self.decoded.get(&key) {
            return Ok(legs.clone());
        }
        leaf.decode(entry, &mut self.track)?;
        self.sieves[side].contacts(&self.track, leaf.keys[entry].trajectory, 0, |contact| {
            self.legs.push(contact.part())
        })?;
        self.decoded.insert(key, start..self.legs.len());
        Ok(start..self.legs.len())
    }

    fn join_legs(&mut self, pair: [TrajectoryId; 2], own: Range<usize>, theirs: Range<usize>) {
        let mut theirs = &self.legs[theirs];
        for leg in &self.legs[own] {
            theirs = &theirs[theirs
                .iter()
                .take_while(|other| other.end < leg.start)
                .count()..];
            for other in theirs.iter().take_while(|other| other.start <= leg.end) {
                let (start, end) = (leg.start.max(other.start), leg.end.min(other.end));
                let is_known =
                    |last: &Encounter| last.pair == pair && last.start <= start && end <= last.end;
                if !self.found.last().is_some_and(is_known) {
                    self.join.test(leg, other, |start, end| {
                        let encounter = Encounter { pair, start, end };
                        if !self
                            .found
                            .last_mut()
                            .is_some_and(|last| last.absorbs(&encounter))
                        {
                            self.found.push(encounter);
                        }
                    });
                }
            }
        }
    }
}
