//! Zones in a database's coordinates, and an index of their boxes.

use static_aabb2d_index::{StaticAABB2DIndex, StaticAABB2DIndexBuilder};

use super::area::Area;
use crate::model::{Bounds, Rect, Settings};
use crate::query::Zone;
use crate::runtime::{Error, Result};

const BOXES_A_NODE: usize = 8;
/// Beyond every position. The index takes the centres and sizes of boxes, which must be finite.
const FAR: f64 = 1e151;

pub(crate) struct ZoneIndex {
    pub areas: Vec<Area>,
    index: StaticAABB2DIndex<f64>,
    /// The zone of each box in the index.
    owners: Vec<usize>,
}

impl ZoneIndex {
    pub fn new(zones: &[Zone], settings: &Settings) -> Result<Self> {
        let areas = zones
            .iter()
            .map(|zone| area_of(zone, settings))
            .collect::<Result<Vec<_>>>()?;
        let mut owners = Vec::new();
        let mut boxes = Vec::new();
        for (zone, area) in areas.iter().enumerate() {
            for rect in area.boxes().iter().filter(|rect| rect.x_min <= rect.x_max) {
                owners.push(zone);
                boxes.push(
                    [rect.x_min, rect.y_min, rect.x_max, rect.y_max]
                        .map(|edge| edge.clamp(-FAR, FAR)),
                );
            }
        }
        let mut index = StaticAABB2DIndexBuilder::new_with_node_size(boxes.len(), BOXES_A_NODE);
        for [west, south, east, north] in boxes {
            index.add(west, south, east, north);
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

    /// Holds all zones at all times, if there is one.
    pub fn bounds(&self) -> Option<Bounds> {
        let all = self.index.bounds()?;
        Some(Bounds::around(
            Rect::new(all.min_x, all.min_y, all.max_x, all.max_y),
            i64::MIN,
            i64::MAX,
        ))
    }

    /// Lists the zones whose boxes meet this one.
    pub fn find(&self, rect: &Rect, zones: &mut Vec<usize>, stack: &mut Vec<usize>) {
        zones.clear();
        let mut push = |item: usize| zones.push(self.owners[item]);
        self.index.visit_query_with_stack(
            rect.x_min, rect.y_min, rect.x_max, rect.y_max, &mut push, stack,
        );
        // A zone across the antimeridian has two boxes.
        if self.owners.len() > self.areas.len() {
            zones.sort_unstable();
            zones.dedup();
        }
    }
}

fn area_of(zone: &Zone, settings: &Settings) -> Result<Area> {
    let area = zone
        .region
        .validate()
        .and_then(|()| Area::new(&zone.region, false, settings, || Rect::EVERYWHERE));
    area.map_err(|error| match error {
        Error::InvalidQuery(cause) => Error::InvalidQuery(format!("zone {:?}: {cause}", zone.name)),
        other => other,
    })
}
