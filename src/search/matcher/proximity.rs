//! When other trajectories are within reach of one.

use std::ops::ControlFlow;

use foldhash::HashMap;

use super::approach::Approach;
use super::filter::StepFilter;
use crate::geometry::{Cover, Metric, Reach, moves_cross, rect_of};
use crate::model::{Bounds, LabelId, TrajectoryId};
use crate::runtime::Result;
use crate::search::candidates::{Branch, Piece, Walker};
use crate::search::clauses::{CompiledStep, Contact, Leg, TrimmedStep, ZoneClause};
use crate::search::context::{Context, Reads};
use crate::tree::Track;

/// So many runs go down the trees together. More would each be tested against the others' nodes.
const RUNS_A_WALK: usize = 8;

/// The trajectories of one shard, at the times at which they meet a step.
pub(crate) struct JoinSide<'a> {
    context: Context<'a>,
    step: TrimmedStep<'a>,
    filter: StepFilter<'a>,
    values: Values<'a>,
}

/// What a step's variables stand for, where that is known.
#[derive(Clone, Copy, Default)]
pub(crate) struct Values<'a> {
    pub label: Option<LabelId>,
    pub zone: Option<(&'a ZoneClause, usize)>,
}

impl<'a> JoinSide<'a> {
    pub fn new(context: Context<'a>, step: &'a CompiledStep) -> Self {
        Self {
            context,
            step: step.untrimmed(),
            filter: StepFilter::new(context, step),
            values: Values::default(),
        }
    }

    /// Puts the parts of the runs that meet the step in `legs`.
    fn read_legs(&mut self, runs: &[Piece], track: &mut Track, legs: &mut Vec<Leg>) -> Result<()> {
        legs.clear();
        let Values { label, zone } = self.values;
        for run in runs {
            self.context.before_read()?;
            let wanted = match label {
                Some(label) => run.labels(self.context)?.units_with(|own| own == label),
                None => u64::MAX,
            };
            if wanted == 0 {
                continue;
            }
            run.decode(self.context, track)?;
            // A unit across the antimeridian is a run of its own. Its contacts are halves, and a zone needs all of it.
            let wrapping =
                (zone.is_some() && track.wraps(self.step.kind())).then(|| Leg::of(track, 0));
            self.filter
                .contacts(track, run.trajectory, !wanted, |_, contact| {
                    let Some((clause, zone)) = zone else {
                        return legs.push(contact.as_leg());
                    };
                    let leg = wrapping.unwrap_or(contact.leg);
                    clause.clip(zone, Contact { leg, ..contact }, |part| {
                        legs.push(part.as_leg())
                    });
                })?;
        }
        Ok(())
    }
}

/// Which of the other trajectories may be a partner.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Pairing {
    All,
    /// All but itself.
    Others,
    /// Those whose name is greater, so that each pair of one database is found once.
    LaterNames,
    /// The same, where ids are in the order of names.
    LaterIds,
}

/// A longest unbroken time within reach of one partner.
#[derive(Clone, Copy)]
pub(crate) struct Encounter {
    /// Its number in [`Join::names`].
    pub partner: usize,
    pub start: f64,
    pub end: f64,
    /// Only if the join has a [`metric`](Join::metric).
    pub closest: Approach,
}

pub(crate) type Sink<'s> = &'s mut dyn FnMut(&Encounter) -> Result<()>;

pub(crate) struct Join<'a> {
    own: JoinSide<'a>,
    others: Vec<JoinSide<'a>>,
    pairing: Pairing,
    reach: Reach,
    /// Set it to learn how close each encounter comes.
    pub metric: Option<Metric>,
    pub reads: Reads,
    /// The partners of the current trajectory: their names, their numbers by shard and id, and their latest encounters.
    pub names: Vec<&'a str>,
    numbers: HashMap<(usize, TrajectoryId), Option<usize>>,
    latest: Vec<Option<Encounter>>,
    room: Room<'a>,
}

/// Buffers that are kept from one walk to the next.
#[derive(Default)]
struct Room<'a> {
    halos: Vec<Bounds>,
    waiting: Vec<Branch<'a>>,
    nearby: Vec<Piece>,
    track: Track,
    own_legs: Vec<Leg>,
    other_legs: Vec<Leg>,
}

impl<'a> Join<'a> {
    pub fn new(
        own: JoinSide<'a>,
        others: Vec<JoinSide<'a>>,
        pairing: Pairing,
        reach: Reach,
    ) -> Self {
        Self {
            own,
            others,
            pairing,
            reach,
            metric: None,
            reads: Reads::default(),
            names: Vec::new(),
            numbers: HashMap::default(),
            latest: Vec::new(),
            room: Room::default(),
        }
    }

    /// Reports the encounters of the trajectory that has these pieces. Those with one partner come in order of time.
    pub fn run(&mut self, pieces: &[Piece], sink: Sink<'_>) -> Result<()> {
        self.names.clear();
        self.numbers.clear();
        self.latest.clear();
        let name = self
            .own
            .context
            .name_of(pieces[0].segment, pieces[0].trajectory)?;
        let mut runs = Vec::new();
        for (index, piece) in pieces.iter().enumerate() {
            piece.each_run(
                self.own.context,
                &self.own.step,
                &mut self.reads,
                |run, bounds| {
                    runs.push((run, *bounds));
                    Ok(())
                },
            )?;
            if runs.len() >= RUNS_A_WALK || index + 1 == pieces.len() {
                for group in runs.chunks(RUNS_A_WALK) {
                    self.join_runs(name, group, sink)?;
                }
                runs.clear();
            }
        }
        self.latest.iter().flatten().try_for_each(sink)
    }

    /// Whether the trajectory is with this partner at an instant, where it meets the step with these values.
    ///
    /// Fixes with one time put it in many places at once, and it may meet a zone in one and the partner in another.
    pub fn is_with(
        &mut self,
        partner: &str,
        time: f64,
        values: Values<'a>,
        pieces: &[Piece],
    ) -> Result<bool> {
        let [since, until] = [time.floor() as i64, time.ceil() as i64];
        let later = &pieces[pieces.partition_point(|piece| piece.t_max < since)..];
        let pieces = &later[..later.partition_point(|piece| piece.t_min <= until)];
        if pieces.is_empty() {
            return Ok(false);
        }
        let whole = self.own.step.clone();
        self.own.step.trim_times(since, until);
        self.own.values = values;
        let mut present = Vec::new();
        let outcome = self.run(pieces, &mut |encounter| {
            if encounter.start <= time && time <= encounter.end {
                present.push(encounter.partner);
            }
            Ok(())
        });
        self.own.step = whole;
        self.own.values = Values::default();
        outcome.map(|()| present.iter().any(|&own| self.names[own] == partner))
    }

    fn join_runs(&mut self, name: &str, runs: &[(Piece, Bounds)], sink: Sink<'_>) -> Result<()> {
        self.room.halos.clear();
        for (_, bounds) in runs {
            let around = self.reach.around(&bounds.rect());
            self.room
                .halos
                .extend(around.map(|rect| Bounds::around(rect, bounds.t_min, bounds.t_max)));
        }
        let mut has_own_legs = false;
        for shard in 0..self.others.len() {
            self.find_nearby(shard, runs[0].0.trajectory)?;
            let nearby = std::mem::take(&mut self.room.nearby);
            for theirs in nearby.chunk_by(|a, b| a.trajectory == b.trajectory) {
                let Some(partner) = self.partner(shard, &theirs[0], name)? else {
                    continue;
                };
                let Room {
                    track,
                    own_legs,
                    other_legs,
                    ..
                } = &mut self.room;
                if !has_own_legs {
                    let own: Vec<_> = runs.iter().map(|&(run, _)| run).collect();
                    self.own.read_legs(&own, track, own_legs)?;
                    has_own_legs = true;
                }
                self.others[shard].read_legs(theirs, track, other_legs)?;
                self.join_legs(partner, sink)?;
            }
            self.room.nearby = nearby;
        }
        Ok(())
    }

    /// Lists the runs of one shard that meet the halos, in order of trajectory and time.
    fn find_nearby(&mut self, shard: usize, own: TrajectoryId) -> Result<()> {
        let Room {
            halos,
            waiting,
            nearby,
            ..
        } = &mut self.room;
        let JoinSide { context, step, .. } = &mut self.others[shard];
        step.trim_to(halos);
        let walker = Walker::new(*context, step);
        let is_wanted = |other: TrajectoryId| self.pairing != Pairing::LaterIds || other > own;
        nearby.clear();
        let _ = walker.each_run_below(waiting, &mut self.reads, is_wanted, |run, _| {
            nearby.push(run);
            Ok(ControlFlow::Continue(()))
        })?;
        nearby.sort_unstable_by_key(Piece::rank);
        Ok(())
    }

    /// The number of the trajectory that has this run, if it may be a partner of the one with this name.
    fn partner(&mut self, shard: usize, run: &Piece, own_name: &str) -> Result<Option<usize>> {
        let key = (shard, run.trajectory);
        if let Some(&known) = self.numbers.get(&key) {
            return Ok(known);
        }
        let name = self.others[shard]
            .context
            .name_of(run.segment, run.trajectory)?;
        let may_pair = match self.pairing {
            Pairing::All => true,
            Pairing::Others => name != own_name,
            Pairing::LaterNames | Pairing::LaterIds => name > own_name,
        };
        let number = may_pair.then_some(self.names.len());
        if number.is_some() {
            self.names.push(name);
            self.latest.push(None);
        }
        self.numbers.insert(key, number);
        Ok(number)
    }

    fn join_legs(&mut self, partner: usize, sink: Sink<'_>) -> Result<()> {
        let latest = &mut self.latest[partner];
        let mut own = &self.room.own_legs[..];
        let mut outcome = Ok(());
        for other in &self.room.other_legs {
            own = &own[own.iter().take_while(|leg| leg.end < other.start).count()..];
            for leg in own.iter().take_while(|leg| leg.start <= other.end) {
                let is_known = latest.is_some_and(|known| leg.end.min(other.end) <= known.end);
                if is_known && self.metric.is_none() {
                    continue;
                }
                within_reach(&self.reach, leg, other, |start, end| {
                    if let Some(ended) = latest.take_if(|known| known.end < start)
                        && outcome.is_ok()
                    {
                        outcome = sink(&ended);
                    }
                    let encounter = latest.get_or_insert(Encounter {
                        partner,
                        start,
                        end,
                        closest: Approach::NONE,
                    });
                    encounter.end = encounter.end.max(end);
                    if let Some(metric) = self.metric {
                        encounter.closest.include(metric, [leg, other], start, end);
                    }
                });
            }
        }
        outcome
    }
}

/// Reports, in order, the times at which two legs that overlap in time are within reach.
#[inline]
fn within_reach(reach: &Reach, a: &Leg, b: &Leg, mut visit: impl FnMut(f64, f64)) {
    let start = a.start.max(b.start);
    let end = a.end.min(b.end);
    match reach.cover(&rect_of(a.way), &rect_of(b.way)) {
        Cover::Nothing => {}
        Cover::Whole => visit(start, end),
        Cover::Cut if a.start == a.end && b.start == b.end => {
            if ways_come_near(reach, a, b) {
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
            reach.clip(a, b, &mut |enter, leave| visit(at(enter), at(leave)));
        }
    }
}

/// For two legs that take no time, and so are everywhere on their ways at once.
fn ways_come_near(reach: &Reach, a: &Leg, b: &Leg) -> bool {
    let mut is_near = moves_cross(a.way, b.way);
    for (way, ends) in [(a.way, b.way), (b.way, a.way)] {
        for end in ends {
            reach.clip(way, [end; 2], &mut |_, _| is_near = true);
        }
    }
    is_near
}
