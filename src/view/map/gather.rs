//! Finding the runs that show in a frame: through the tree for all data, and through the directory for less.

use super::colouring::Colouring;
use super::frame::Frame;
use super::legend::Class;
use super::run::DrawnRun;
use crate::db::Snapshot;
use crate::model::{Bounds, Kind, LabelId};
use crate::runtime::Control;
use crate::runtime::Result;
use crate::search::{Answer, Branch, CompiledStep, Context, Episode, QueryOptions, Reads, Walker};
use crate::segment::{LiveSegment, Stored};
use crate::view::census::Census;

const ALL_TIME: [i64; 2] = [i64::MIN, i64::MAX];

/// What is drawn.
pub enum Subject<'a> {
    /// Every unit, by label.
    Everything,
    /// One trajectory, by label.
    Trajectory(&'a str),
    /// The episodes of an answer by step, perhaps only those of one trajectory.
    Answer(&'a Answer, Option<&'a str>),
}

/// Takes what a search finds.
pub trait Sink<'a> {
    /// Whether units whose box fits in one cell are to come as specks, which need no decoding.
    const TAKES_SPECKS: bool = false;

    fn speck(&mut self, _cell: [f64; 2], _class: Class, _units: u32) {}

    fn take_run(&mut self, run: DrawnRun<'a>);

    /// Whether the search may stop.
    fn is_full(&self) -> bool {
        false
    }
}

pub struct Search<'a, 'b> {
    pub snapshot: &'a Snapshot,
    pub census: &'b Census,
    pub subject: &'b Subject<'b>,
    pub frame: &'b Frame,
    pub colouring: Option<&'b Colouring>,
    pub control: &'b Control,
}

impl<'a> Search<'a, '_> {
    pub fn run(&self, sink: &mut impl Sink<'a>) -> Result<()> {
        let Self {
            snapshot,
            census,
            subject,
            frame,
            control,
            ..
        } = *self;
        for (shift, window) in frame.windows() {
            let mut walk = Walk {
                frame,
                control,
                shift,
                window,
                ranks: &[],
                sink: &mut *sink,
            };
            if let Subject::Answer(answer, only) = *subject {
                walk.answer(snapshot, answer, only)?;
                continue;
            }
            for (shard, ranks) in snapshot.shards().iter().zip(&census.ranks) {
                walk.ranks = ranks;
                let Subject::Trajectory(id) = *subject else {
                    walk.trees(&shard.segments, snapshot.settings().kind)?;
                    continue;
                };
                if let Some(stored) = Stored::named(&shard.segments, id)? {
                    walk.trajectory(&shard.segments, &stored, None)?;
                }
            }
        }
        Ok(())
    }
}

pub fn find<'a>(snapshot: &'a Snapshot, id: &str) -> Result<Option<Stored<'a>>> {
    snapshot
        .home_of(id)
        .map_or(Ok(None), |shard| Stored::named(&shard.segments, id))
}

/// A search of one shard in one copy of the world.
struct Walk<'b, S> {
    frame: &'b Frame,
    control: &'b Control,
    shift: f64,
    window: Bounds,
    /// The class of each label of the shard.
    ranks: &'b [Class],
    sink: &'b mut S,
}

impl<'a, S: Sink<'a>> Walk<'_, S> {
    fn class(&self, label: LabelId) -> Class {
        self.ranks
            .get(label as usize)
            .copied()
            .unwrap_or(Class::MAX)
    }

    fn speck(&self, bounds: &Bounds) -> Option<[f64; 2]> {
        S::TAKES_SPECKS
            .then(|| self.frame.as_speck(bounds, self.shift))
            .flatten()
    }

    fn offer(&mut self, bounds: &Bounds, run: DrawnRun<'a>) {
        match self.speck(bounds) {
            Some(cell) => self.sink.speck(cell, run.class, run.units.into()),
            None => self.sink.take_run(run),
        }
    }

    fn trees(&mut self, segments: &'a [LiveSegment], kind: Kind) -> Result<()> {
        let mut options = QueryOptions::new();
        options.control = self.control.clone();
        let step = CompiledStep::in_bounds(&self.window, kind);
        let step = step.untrimmed();
        let context = Context::new(segments, &options);
        let walker = Walker::new(context, &step);
        let mut reads = Reads::default();
        let mut waiting: Vec<_> = walker.roots().collect();
        let mut children = Vec::new();
        let mut runs = Vec::new();
        while let Some(branch) = waiting.pop().filter(|_| !self.sink.is_full()) {
            let segment = &segments[usize::from(branch.segment)];
            if branch.level > 0 {
                walker.push_children(&branch, &mut children, &mut reads)?;
                self.take_specks(segment, &branch, &mut children)?;
                waiting.extend(children.drain(..).rev());
                continue;
            }
            let push = |run, bounds: &Bounds| runs.push((run, *bounds));
            walker.each_run(&branch, &mut reads, |_| true, push)?;
            for (run, bounds) in runs.drain(..) {
                for (units, label) in run.labels(context)? {
                    let spell = DrawnRun {
                        shard: segments,
                        segment,
                        place: run.run_place(),
                        trajectory: run.trajectory,
                        class: self.class(label),
                        first_unit: run.first_unit.wrapping_add(units.start as u32),
                        skipped: units.start as u16,
                        units: units.len() as u16,
                        times: ALL_TIME,
                        shift: self.shift,
                    };
                    self.offer(&bounds, spell);
                }
            }
        }
        Ok(())
    }

    /// Takes out the children that fit in one cell, and draws them from their parent's postings.
    fn take_specks(
        &mut self,
        segment: &LiveSegment,
        parent: &Branch<'_>,
        children: &mut Vec<Branch<'_>>,
    ) -> Result<()> {
        let inner = segment.inner(parent.offset, parent.level)?;
        // Postings go on counting deleted units.
        if !segment.is_intact() || inner.any_label_list().is_some() {
            return Ok(());
        }
        let mut specks = vec![None; inner.children.len()];
        for child in children.iter() {
            specks[usize::from(child.entry)] = self.speck(&child.bounds);
        }
        if specks.iter().all(Option::is_none) {
            return Ok(());
        }
        children.retain(|child| specks[usize::from(child.entry)].is_none());
        for (index, &label) in inner.labels.iter().enumerate() {
            for posting in inner.list(index)? {
                if let Some(&Some(cell)) = specks.get(usize::from(posting.child)) {
                    self.sink.speck(cell, self.class(label), posting.units);
                }
            }
        }
        Ok(())
    }

    fn answer(
        &mut self,
        snapshot: &'a Snapshot,
        answer: &Answer,
        only: Option<&str>,
    ) -> Result<()> {
        let mut stored: Option<Stored<'a>> = None;
        for episode in answer
            .episodes()
            .filter(|episode| only.is_none_or(|id| id == episode.trajectory))
        {
            if self.sink.is_full() {
                break;
            }
            if stored
                .as_ref()
                .is_none_or(|stored| stored.name != episode.trajectory)
            {
                stored = find(snapshot, episode.trajectory)?;
            }
            if let Some((stored, shard)) = stored.as_ref().zip(snapshot.home_of(episode.trajectory))
            {
                self.trajectory(&shard.segments, stored, Some(&episode))?;
            }
        }
        Ok(())
    }

    fn trajectory(
        &mut self,
        shard: &'a [LiveSegment],
        stored: &Stored<'a>,
        episode: Option<&Episode<'_>>,
    ) -> Result<()> {
        let wanted = episode.map_or(0..u64::MAX, |episode| {
            let extent = episode.extent();
            extent.first_unit.into()..u64::from(extent.last_unit) + 1
        });
        let stretches = stored.stretches(|stretch| {
            u64::from(stretch.first_unit) + u64::from(stretch.units) <= wanted.start
        })?;
        for (segment, stretch) in
            stretches.take_while(|(_, stretch)| u64::from(stretch.first_unit) < wanted.end)
        {
            self.control.check()?;
            if !stretch.bounds.meets(&self.window) {
                continue;
            }
            for &place in segment.runs(&stretch)? {
                let leaf = segment.leaf(place.leaf())?;
                let key = leaf.key(place.entry())?;
                let bounds = leaf.bounds(place.entry())?;
                if !bounds.meets(&self.window) {
                    continue;
                }
                let run_start = u64::from(key.first_unit);
                for (units, label) in leaf.labels(place.entry())? {
                    let start = (run_start + units.start as u64).max(wanted.start);
                    let end = (run_start + units.end as u64).min(wanted.end);
                    if start >= end {
                        continue;
                    }
                    let run = DrawnRun {
                        shard,
                        segment,
                        place,
                        trajectory: key.trajectory,
                        class: episode.map_or(self.class(label), |episode| episode.step as Class),
                        first_unit: start as u32,
                        skipped: (start - run_start) as u16,
                        units: (end - start) as u16,
                        times: episode.map_or(ALL_TIME, |episode| {
                            [episode.start.as_micros(), episode.end.as_micros()]
                        }),
                        shift: self.shift,
                    };
                    self.offer(&bounds, run);
                }
            }
        }
        Ok(())
    }
}
