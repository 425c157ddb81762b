//! Finding, for `meet` and `near`, which units of other shards a group of shards must see.
//!
//! 1. Each group lists the boxes of its runs: as halos if they seek a partner, and as they are if they may be one.
//!    The boxes go to slices of time.
//! 2. Each slice finds the runs that lie in another group's halo, and asks the runs' groups for them.
//! 3. Those send [excerpts](super::excerpts), which the seeking group opens as guests beside its shards.
//!
//! The guests have every unit that can be a partner, and only true units. So the ordinary search gives the answer.

use std::collections::BTreeMap;
use std::num::{NonZeroU32, NonZeroU64};

use bytemuck::{Pod, Zeroable};
use static_aabb2d_index::StaticAABB2DIndexBuilder;

use super::plan::ShardPlan;
use crate::db::snapshot::Snapshot;
use crate::geometry::{Metric, Reach};
use crate::model::{Bounds, Settings, TrajectoryId};
use crate::query::{Query, Step};
use crate::runtime::{Error, Result};
use crate::search::{each_run_near, judges_units_alone};

/// So many halos that follow one another in time share an index in the plane.
const HALOS_AN_INDEX: usize = 4096;

/// Records for each of some slices or groups, as bytes that any process of the same release can read.
pub type Mail = BTreeMap<u32, Vec<u8>>;

/// The steps that seek a partner, and those that a partner must meet.
pub struct PartnerSearch {
    seekers: Vec<(Step, Reach)>,
    partners: Vec<Step>,
}

/// Time, cut into lengths that are dealt out to the slices in turn. So a few stray times leave no slice idle.
#[derive(Clone, Copy)]
pub struct Slices {
    /// The number of slices.
    pub count: NonZeroU32,
    /// In microseconds.
    pub length: NonZeroU64,
}

/// Some units of one trajectory, and the group that wants them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Request {
    pub seeker: u32,
    /// The index of its shard in its group.
    pub shard: u32,
    pub trajectory: TrajectoryId,
    pub first_unit: u32,
    pub end_unit: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct RunBox {
    bounds: Bounds,
    group: u32,
    /// A halo has no units.
    run: Request,
}

impl RunBox {
    fn is_halo(&self) -> bool {
        self.run.end_unit == 0
    }
}

impl PartnerSearch {
    /// For every `near` in these queries. Distances are measured as in `settings`.
    pub fn new<'a>(queries: impl IntoIterator<Item = &'a Query>, settings: &Settings) -> Self {
        let metric = Metric::of(settings);
        let mut search = Self {
            seekers: Vec::new(),
            partners: Vec::new(),
        };
        for step in queries.into_iter().flat_map(Query::all_steps) {
            let Some(near) = &step.near else { continue };
            let reach = metric.reach(near.distance);
            search.seekers.push((step.clone(), reach));
            if !search.partners.contains(&near.step) {
                search.partners.push(near.step.clone());
            }
        }
        search
    }

    /// The shards that may have a partner.
    pub fn shards_in(&self, plan: &ShardPlan) -> Result<Vec<u32>> {
        let mut shards = Vec::new();
        for step in &self.partners {
            shards.extend(plan.shards_for(&Query::new(step.clone()))?);
        }
        shards.sort_unstable();
        shards.dedup();
        Ok(shards)
    }

    /// Whether a partner's units can be judged without the rest of its trajectory.
    pub(super) fn takes_excerpts(&self) -> bool {
        self.partners.iter().all(judges_units_alone)
    }

    /// For each slice, the boxes in which a group's trajectories may find a partner.
    pub fn halos(&self, shards: &Snapshot, group: u32, slices: Slices) -> Result<Mail> {
        let mut mail = Mail::new();
        for (step, reach) in &self.seekers {
            shards.reading(|| {
                each_run_near(&shards.searched_shards(), step, |_, _, _, bounds| {
                    for rect in reach.around(&bounds.rect()) {
                        let bounds = Bounds::around(rect, bounds.t_min, bounds.t_max);
                        let run = Request::default();
                        slices.post(RunBox { bounds, group, run }, &mut mail);
                    }
                })
            })?;
        }
        Ok(mail)
    }

    /// For each slice, the boxes of a group's runs that may be a partner's.
    pub fn offers(&self, shards: &Snapshot, group: u32, slices: Slices) -> Result<Mail> {
        let mut mail = Mail::new();
        for step in &self.partners {
            shards.reading(|| {
                let searched = shards.searched_shards();
                each_run_near(&searched, step, |shard, trajectory, units, &bounds| {
                    let run = Request {
                        seeker: 0,
                        shard: shard as u32,
                        trajectory,
                        first_unit: units.start,
                        end_unit: units.end,
                    };
                    slices.post(RunBox { bounds, group, run }, &mut mail);
                })
            })?;
        }
        Ok(mail)
    }
}

impl Slices {
    fn post(self, run: RunBox, mail: &mut Mail) {
        let count = i64::from(self.count.get());
        let length = i64::try_from(self.length.get()).unwrap_or(i64::MAX);
        let first = run.bounds.t_min.div_euclid(length);
        let last = run.bounds.t_max.div_euclid(length);
        for turn in (first..=last).take(count as usize) {
            let slice = mail.entry(turn.rem_euclid(count) as u32).or_default();
            slice.extend_from_slice(bytemuck::bytes_of(&run));
        }
    }
}

/// For each group, the requests for those of its runs that lie in another group's halo. `boxes` are one slice's.
pub fn requests(boxes: &[u8]) -> Result<Mail> {
    let (mut halos, mut offers): (Vec<_>, Vec<_>) = records(boxes)?.partition(RunBox::is_halo);
    halos.sort_unstable_by_key(|halo| halo.bounds.t_min);
    offers.sort_unstable_by_key(|offer| offer.bounds.t_min);
    let mut found: BTreeMap<u32, Vec<Request>> = BTreeMap::new();
    let mut coming = offers.iter().peekable();
    let mut current: Vec<&RunBox> = Vec::new();
    let mut seekers = Vec::new();
    for halos in halos.chunks(HALOS_AN_INDEX) {
        let mut index = StaticAABB2DIndexBuilder::new(halos.len());
        let mut hull = Bounds::EMPTY;
        for halo in halos {
            let [west, south, east, north] = finite_edges(&halo.bounds);
            index.add(west, south, east, north);
            hull = hull.union(halo.bounds);
        }
        let index = index.build().map_err(|error| {
            Error::InvalidOption(format!("the runs cannot be indexed: {error}"))
        })?;
        while let Some(offer) = coming.next_if(|offer| offer.bounds.t_min <= hull.t_max) {
            current.push(offer);
        }
        current.retain(|offer| offer.bounds.t_max >= hull.t_min);
        for offer in current.iter().filter(|offer| offer.bounds.meets(&hull)) {
            let [west, south, east, north] = finite_edges(&offer.bounds);
            seekers.clear();
            for halo in index.query_iter(west, south, east, north) {
                let halo = &halos[halo];
                if halo.group != offer.group && halo.bounds.meets(&offer.bounds) {
                    seekers.push(halo.group);
                }
            }
            seekers.sort_unstable();
            seekers.dedup();
            for &seeker in &seekers {
                let request = Request {
                    seeker,
                    ..offer.run
                };
                found.entry(offer.group).or_default().push(request);
            }
        }
    }
    let as_bytes = |requests| bytemuck::cast_slice(&merged(requests)).to_vec();
    let mail = found.into_iter();
    Ok(mail.map(|(group, own)| (group, as_bytes(own))).collect())
}

/// The index takes differences of edges.
fn finite_edges(bounds: &Bounds) -> [f64; 4] {
    let edges = [bounds.x_min, bounds.y_min, bounds.x_max, bounds.y_max];
    edges.map(|edge| edge.clamp(f32::MIN, f32::MAX).into())
}

/// In order, with those that overlap or touch made one.
pub(super) fn merged(mut requests: Vec<Request>) -> Vec<Request> {
    requests.sort_unstable();
    requests.dedup_by(|later, kept| {
        let goes_on = kept.is_for_the_same_guest(later) && later.first_unit <= kept.end_unit;
        if goes_on {
            kept.end_unit = kept.end_unit.max(later.end_unit);
        }
        goes_on
    });
    requests
}

impl Request {
    pub fn is_for_the_same_guest(&self, other: &Self) -> bool {
        (self.seeker, self.shard, self.trajectory) == (other.seeker, other.shard, other.trajectory)
    }
}

pub(super) fn records<T: Pod>(bytes: &[u8]) -> Result<impl Iterator<Item = T>> {
    let records = bytes.chunks_exact(size_of::<T>());
    if !records.remainder().is_empty() {
        return Err(garbled());
    }
    Ok(records.map(bytemuck::pod_read_unaligned))
}

pub(super) fn garbled() -> Error {
    Error::InvalidOption("all tasks must have the same release of irwi".into())
}
