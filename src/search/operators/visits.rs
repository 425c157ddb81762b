//! Every stay in each of many zones, in one pass over what lies near any of them.

use std::time::Duration;

use static_aabb2d_index::{StaticAABB2DIndex, StaticAABB2DIndexBuilder};

use super::sieve::Sieve;
use super::{Findings, Shards, name_of};
use crate::geometry::{Cover, rect_of};
use crate::model::{Bounds, Rect, Timestamp};
use crate::query::{Step, Zone};
use crate::runtime::pool;
use crate::runtime::{Error, Result};
use crate::search::exact::{Area, Contact, Leg};
use crate::search::plan::{self, Context, Piece, Tester};
use crate::search::probe::Probe;
use crate::search::warning::is_swapped;
use crate::search::{QueryOptions, Warning, elapsed, rounded};
use crate::tree::{Simd, Track};

/// A longest unbroken time that a trajectory spends in a zone.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Visit {
    /// The trajectory's id.
    pub trajectory: String,
    /// The zone's place in the list of zones, counted from 0.
    pub zone: usize,
    /// The first time in the zone.
    pub entry: Timestamp,
    /// The last.
    pub exit: Timestamp,
    /// The time in between.
    pub duration: Duration,
}

pub(crate) fn visits(
    shards: &Shards<'_>,
    zones: &[Zone],
    filter: &Step,
    options: &QueryOptions,
) -> Result<Findings<Visit>> {
    let (probes, mut concerns) = shards.probes(filter)?;
    let map = Map::new(zones, shards)?;
    let mut found = Vec::new();
    for (&store, mut probe) in shards.stores.iter().zip(probes) {
        let context = Context::new(store, options);
        let hulls = probe.hulls.clone();
        probe.hulls = hulls.iter().filter_map(|hull| map.narrow(hull)).collect();
        let pieces = plan::pieces(context, &mut probe)?;
        // The length of a stay is measured beyond the zones too.
        probe.hulls = hulls;
        let trajectories: Vec<_> = pieces
            .chunk_by(|a, b| a.trajectory == b.trajectory)
            .collect();
        let (threads, shares) = options.shares_for(200 * pieces.len());
        let shares = pool::map_shares(threads, trajectories.len(), shares, |share| {
            let (mut tester, mut worker) =
                (Tester::new(context), Worker::new(context, &probe, &map));
            let visits = |pieces: &&[Piece]| {
                Ok((
                    name_of(store.segments, pieces[0].trajectory)?,
                    worker.stays_in(pieces, &mut tester)?,
                ))
            };
            trajectories[share]
                .iter()
                .map(visits)
                .collect::<Result<Vec<_>>>()
        })?;
        found.extend(shares.into_iter().flatten());
    }
    found.sort_by_key(|&(name, _)| name);
    let rows = found.iter().flat_map(|(name, stays)| {
        stays.iter().map(|stay| {
            let (entry, exit) = (rounded(stay.start), rounded(stay.end));
            Visit {
                trajectory: (*name).into(),
                zone: stay.zone,
                entry,
                exit,
                duration: elapsed(entry, exit),
            }
        })
    });
    if found.iter().all(|(_, stays)| stays.is_empty()) && *filter == Step::any() {
        // A sample of the zones says enough.
        let sample = zones.iter().step_by(zones.len().div_ceil(64).max(1));
        let swapped = shards.together(|store| {
            sample
                .map(|zone| is_swapped(&zone.region, store))
                .collect::<Result<Vec<_>>>()
        });
        if swapped?.contains(&true) {
            concerns.warn(Warning::SwappedAxes { step: None });
        }
    }
    shards.findings(rows.take(options.limit).collect(), filter, concerns)
}

/// The zones, and an index of their boxes.
struct Map {
    areas: Vec<Area>,
    index: StaticAABB2DIndex<f64>,
    /// The zone of each box in the index.
    owners: Vec<usize>,
}

impl Map {
    fn new(zones: &[Zone], shards: &Shards<'_>) -> Result<Self> {
        let area = |Zone { name, region }: &Zone| {
            let area = region
                .validate()
                .and_then(|()| Area::new(region, false, shards.settings, || Rect::EVERYWHERE));
            area.map_err(|error| match error {
                Error::InvalidQuery(cause) => {
                    Error::InvalidQuery(format!("zone {name:?}: {cause}"))
                }
                other => other,
            })
        };
        let areas: Vec<_> = zones.iter().map(area).collect::<Result<_>>()?;
        let boxes = areas
            .iter()
            .enumerate()
            .flat_map(|(zone, area)| area.boxes().iter().map(move |rect| (zone, rect)));
        let (owners, boxes): (Vec<_>, Vec<&Rect>) =
            boxes.filter(|(_, rect)| rect.x_min <= rect.x_max).unzip();
        let mut index = StaticAABB2DIndexBuilder::new_with_node_size(boxes.len(), 8);
        for rect in boxes {
            // The index takes the centres and sizes of boxes, which must be finite.
            let [a, b, c, d] = [rect.x_min, rect.y_min, rect.x_max, rect.y_max]
                .map(|edge| edge.clamp(-1e151, 1e151));
            index.add(a, b, c, d);
        }
        let index = index.build().map_err(|error| {
            Error::InvalidOption(format!("the zones cannot be indexed: {error}"))
        })?;
        Ok(Self {
            areas,
            index,
            owners,
        })
    }

    /// The part of the bounds that is in the box around all zones.
    fn narrow(&self, bounds: &Bounds) -> Option<Bounds> {
        let (all, own) = (self.index.bounds()?, bounds.rect());
        let (west, south) = (all.min_x.max(own.x_min), all.min_y.max(own.y_min));
        let rect = Rect::new(
            west,
            south,
            all.max_x.min(own.x_max),
            all.max_y.min(own.y_max),
        );
        (west <= rect.x_max && south <= rect.y_max)
            .then(|| Bounds::around(rect, bounds.t_min, bounds.t_max))
    }

    /// Lists the zones whose boxes meet this one.
    fn find(&self, rect: &Rect, zones: &mut Vec<usize>, stack: &mut Vec<usize>) {
        zones.clear();
        let mut push = |item: usize| zones.push(self.owners[item]);
        self.index.visit_query_with_stack(
            rect.x_min, rect.y_min, rect.x_max, rect.y_max, &mut push, stack,
        );
        if self.owners.len() > self.areas.len() {
            zones.sort_unstable();
            zones.dedup();
        }
    }
}

#[derive(Clone, Copy)]
struct Stay {
    zone: usize,
    start: f64,
    end: f64,
}

/// One trajectory's stays so far.
struct Diary {
    stays: Vec<Stay>,
    /// For each zone, where its last stay is. A place that holds none of its stays is left from an earlier trajectory.
    latest: Vec<usize>,
}

impl Diary {
    #[inline(always)]
    fn push(&mut self, zone: usize, start: f64, end: f64) {
        match self
            .stays
            .get_mut(self.latest[zone])
            .filter(|last| last.zone == zone && start <= last.end)
        {
            Some(last) => last.end = last.end.max(end),
            None => {
                self.latest[zone] = self.stays.len();
                self.stays.push(Stay { zone, start, end });
            }
        }
    }

    /// Adds the times at which a part of a leg is in a zone.
    #[inline(always)]
    fn push_contact(
        &mut self,
        zone: usize,
        area: &Area,
        Contact {
            leg,
            shares,
            start,
            end,
        }: Contact,
    ) {
        area.clip(leg.way, |enter, leave| {
            let (start, end) = (leg.time_at(enter).max(start), leg.time_at(leave).min(end));
            if start <= end && (leg.start < leg.end || enter <= shares.1 && shares.0 <= leave) {
                self.push(zone, start, end);
            }
        });
    }

    /// Adds the times at which a run that does not cross the antimeridian is in a zone.
    #[inline(always)]
    fn push_run(&mut self, zone: usize, area: &Area, track: &Track, simd: Simd) {
        let screening = area.screen(track, simd);
        screening.each_open(
            track.fixes - 1,
            #[inline(always)]
            |first, inside| match inside {
                0 => {
                    let leg = Leg::of(track, first);
                    area.clip(leg.way, |enter, leave| {
                        self.push(zone, leg.time_at(enter), leg.time_at(leave))
                    });
                }
                _ => self.push(
                    zone,
                    track.times[first] as f64,
                    track.times[first + inside] as f64,
                ),
            },
        );
    }
}

struct Worker<'a> {
    context: Context<'a>,
    map: &'a Map,
    sieve: Sieve<'a>,
    diary: Diary,
    /// The zones near the current piece, and those of them that cut the current run.
    near: Vec<usize>,
    cutting: Vec<usize>,
    stack: Vec<usize>,
}

impl<'a> Worker<'a> {
    fn new(context: Context<'a>, probe: &'a Probe, map: &'a Map) -> Self {
        let diary = Diary {
            stays: Vec::new(),
            latest: vec![0; map.areas.len()],
        };
        let sieve = Sieve::new(context, probe);
        Self {
            context,
            map,
            sieve,
            diary,
            near: Vec::new(),
            cutting: Vec::new(),
            stack: Vec::new(),
        }
    }

    /// The stays of one trajectory, in order of start and zone.
    fn stays_in(&mut self, pieces: &[Piece], tester: &mut Tester<'a>) -> Result<Vec<Stay>> {
        // With more zones than this near a stretch, each of its runs asks the index again.
        const FEW: usize = 16;
        let (map, probe, simd) = (self.map, self.sieve.probe, self.context.options.simd);
        for piece in pieces {
            let mut knows_near = false;
            if piece.is_stretch() {
                let bounds = tester.segment(piece).stretch(piece.place as u32)?.bounds;
                map.find(&bounds.rect(), &mut self.near, &mut self.stack);
                let is_plain = |&zone: &usize| map.areas[zone].cover(&bounds.rect()) != Cover::Cut;
                if self.near.is_empty()
                    || self.passes_all(&bounds) && self.near.iter().all(is_plain)
                {
                    self.sort_zones(&bounds, true);
                    continue;
                }
                knows_near = self.near.len() <= FEW;
            }
            tester.each_run(piece, |leaf, entry, bounds, track| {
                if !knows_near {
                    map.find(&bounds.rect(), &mut self.near, &mut self.stack);
                }
                let passes_all = self.passes_all(bounds);
                self.sort_zones(bounds, passes_all);
                if self.cutting.is_empty()
                    || !passes_all && probe.cover_of_any(bounds) == Cover::Nothing
                {
                    return Ok(());
                }
                simd.run(
                    #[inline(always)]
                    || {
                        leaf.decode(entry, track)?;
                        if !passes_all || track.wraps(probe.kind) {
                            return self.push_sieved(track, piece);
                        }
                        for &zone in &self.cutting {
                            self.diary.push_run(zone, &map.areas[zone], track, simd);
                        }
                        Ok(())
                    },
                )
            })?;
        }
        let mut stays: Vec<_> = self.diary.stays.drain(..).collect();
        stays.sort_by_key(|stay| (rounded(stay.start), stay.zone));
        Ok(stays)
    }

    /// Whether all that lies in the bounds, and has one of the filter's labels, passes the filter.
    #[inline(always)]
    fn passes_all(&self, bounds: &Bounds) -> bool {
        self.sieve.probe.stays.counts_all() && self.sieve.probe.cover_of_any(bounds) == Cover::Whole
    }

    /// Adds a stay for each near zone that holds all of what passes, and lists the zones that need a closer look.
    #[inline(always)]
    fn sort_zones(&mut self, bounds: &Bounds, passes_all: bool) {
        let rect = bounds.rect();
        self.cutting.clear();
        for &zone in &self.near {
            match self.map.areas[zone].cover(&rect) {
                Cover::Nothing => {}
                Cover::Whole if passes_all => {
                    self.diary
                        .push(zone, bounds.t_min as f64, bounds.t_max as f64)
                }
                _ => self.cutting.push(zone),
            }
        }
    }

    fn push_sieved(&mut self, track: &Track, piece: &Piece) -> Result<()> {
        self.sieve.contacts(track, piece.trajectory, 0, |contact| {
            for &zone in &self.cutting {
                let area = &self.map.areas[zone];
                if area.cover(&rect_of(contact.leg.way)) != Cover::Nothing {
                    self.diary.push_contact(zone, area, contact);
                }
            }
        })
    }
}
