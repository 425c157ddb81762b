//! Finding the runs that show in a frame: through the tree for all data, and through the directory for less.

use super::frame::Frame;
use super::legend::Class;
use super::run::DrawnRun;
use crate::db::Snapshot;
use crate::model::{Bounds, LabelId};
use crate::runtime::Control;
use crate::runtime::Result;
use crate::search::{Answer, Episode};
use crate::segment::{LiveSegment, Stored};
use crate::tree::RunPlace;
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
                let mut stored: Option<Stored<'a>> = None;
                for episode in answer
                    .episodes()
                    .filter(|episode| only.is_none_or(|id| id == episode.trajectory))
                {
                    if walk.sink.is_full() {
                        break;
                    }
                    if stored
                        .as_ref()
                        .is_none_or(|stored| stored.name != episode.trajectory)
                    {
                        stored = find(snapshot, episode.trajectory)?;
                    }
                    stored
                        .iter()
                        .try_for_each(|stored| walk.trajectory(stored, Some(&episode)))?;
                }
                continue;
            }
            for (shard, ranks) in snapshot.shards().iter().zip(&census.ranks) {
                walk.ranks = ranks;
                match *subject {
                    Subject::Trajectory(id) => {
                        Stored::named(&shard.segments, id)?
                            .iter()
                            .try_for_each(|stored| walk.trajectory(stored, None))?;
                    }
                    _ => shard
                        .segments
                        .iter()
                        .try_for_each(|segment| walk.subtree(segment, segment.root()))?,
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

    fn subtree(&mut self, segment: &'a LiveSegment, (offset, level): (u64, u16)) -> Result<()> {
        if self.sink.is_full() {
            return Ok(());
        }
        if level == 0 {
            return self.leaf(segment, offset);
        }
        self.control.check()?;
        let inner = segment.inner(offset, level)?;
        // Postings go on counting deleted units.
        let postings_suffice = segment.deleted.is_empty() && inner.any_label_list().is_none();
        let mut specks = vec![None; inner.children.len()];
        for (child, &offset) in inner.children.iter().enumerate() {
            let bounds = inner.node.boxes.get(child);
            if bounds.meets(&self.window) {
                specks[child] = self.speck(&bounds).filter(|_| postings_suffice);
                if specks[child].is_none() {
                    self.subtree(segment, (offset, level - 1))?;
                }
            }
        }
        if specks.iter().any(Option::is_some) {
            for (index, &label) in inner.labels.iter().enumerate() {
                for posting in inner.list(index)? {
                    if let Some(&Some(cell)) = specks.get(usize::from(posting.child)) {
                        self.sink.speck(cell, self.class(label), posting.units);
                    }
                }
            }
        }
        Ok(())
    }

    fn leaf(&mut self, segment: &'a LiveSegment, offset: u64) -> Result<()> {
        let leaf = segment.leaf(offset)?;
        for (entry, key) in leaf.keys.iter().enumerate() {
            let bounds = leaf.node.boxes.get(entry);
            if bounds.meets(&self.window) && !segment.is_deleted(key.trajectory) {
                let run = DrawnRun {
                    segment,
                    place: RunPlace::new(offset, entry),
                    trajectory: key.trajectory,
                    class: self.class(key.label),
                    first_unit: key.first_unit,
                    skipped: 0,
                    units: key.units(),
                    times: ALL_TIME,
                    shift: self.shift,
                };
                self.offer(&bounds, run);
            }
        }
        Ok(())
    }

    fn trajectory(&mut self, stored: &Stored<'a>, episode: Option<&Episode<'_>>) -> Result<()> {
        let wanted = episode.map_or(0..u64::MAX, |episode| {
            episode.first_unit..episode.last_unit + 1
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
            for &place in segment.runs(stretch)? {
                let leaf = segment.leaf(place.leaf())?;
                let (key, bounds) = (leaf.key(place.entry())?, leaf.bounds(place.entry())?);
                let run_start = u64::from(key.first_unit);
                let (start, end) = (
                    run_start.max(wanted.start),
                    (run_start + u64::from(key.units())).min(wanted.end),
                );
                if start < end && bounds.meets(&self.window) {
                    let run = DrawnRun {
                        segment,
                        place,
                        trajectory: key.trajectory,
                        class: episode
                            .map_or(self.class(key.label), |episode| episode.step as Class),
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
