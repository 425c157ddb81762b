//! A made-up road network: a bent grid of junctions, with named streets of differing speeds.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::trip::{MapPoint, between, distance};
use crate::model::LabelId;

/// The junctions along each side.
pub(super) const SIDE: usize = 48;
pub(super) const SPACING_METRES: f64 = 10_000.0;
/// A street keeps its name from one junction to the third after it.
const STREET_LINKS: usize = 3;
const STREETS_A_LINE: usize = SIDE / STREET_LINKS;
pub(super) const STREETS: usize = 2 * SIDE * STREETS_A_LINE;
/// A junction lies between these shares of its square of the grid.
const LEAST_SHARE: f64 = 0.15;
const MOST_SHARE: f64 = 0.85;
/// The middle one of every so many lines is a motorway.
const LINES_A_MOTORWAY: usize = 8;
// Speeds, in metres a second.
const MOTORWAY_SPEED: f64 = 33.0;
const LEAST_SPEED: f64 = 17.0;
const MOST_SPEED: f64 = 27.0;

const PREFIXES: [&str; 4] = ["", "Old ", "Upper ", "Lower "];
const SUFFIXES: [&str; 8] = [
    "Road", "Street", "Lane", "Avenue", "Way", "Drive", "Row", "Highway",
];
const STEMS: [&str; 48] = [
    "Abbey", "Alder", "Ash", "Barley", "Beacon", "Beech", "Birch", "Bridge", "Brook", "Canal",
    "Castle", "Cedar", "Chapel", "Cherry", "Cliff", "Copper", "Elm", "Farm", "Ferry", "Field",
    "Forest", "Forge", "Garden", "Harbour", "Hazel", "Heath", "Hill", "Lake", "Linden", "Maple",
    "Market", "Meadow", "Mill", "Moor", "Oak", "Orchard", "Park", "Pine", "Quarry", "Ridge",
    "River", "Salt", "Spring", "Station", "Stone", "Tower", "Valley", "Willow",
];

pub(super) fn write_street_name(street: LabelId, out: &mut String) {
    let stem = street as usize % STEMS.len();
    let rest = street as usize / STEMS.len();
    out.extend([
        PREFIXES[rest / SUFFIXES.len()],
        STEMS[stem],
        " ",
        SUFFIXES[rest % SUFFIXES.len()],
    ]);
}

/// Junctions are numbered row by row.
pub(super) struct Roads {
    pub junctions: Vec<MapPoint>,
    /// For each street, in metres a second.
    pub speeds: Vec<f64>,
    /// For each goal that has been asked for, the next junction on the fastest way there from every other.
    signposts: Vec<Vec<u16>>,
}

impl Roads {
    pub fn new(random: &mut Rng) -> Self {
        let mut place = |index: usize| {
            (index as f64 + between(random, LEAST_SHARE, MOST_SHARE)) * SPACING_METRES
        };
        let junctions = (0..SIDE * SIDE)
            .map(|junction| [place(junction % SIDE), place(junction / SIDE)])
            .collect();
        let is_motorway =
            |street: usize| street / STREETS_A_LINE % LINES_A_MOTORWAY == LINES_A_MOTORWAY / 2;
        let speed = |street| {
            if is_motorway(street) {
                MOTORWAY_SPEED
            } else {
                between(random, LEAST_SPEED, MOST_SPEED)
            }
        };
        Self {
            junctions,
            speeds: (0..STREETS).map(speed).collect(),
            signposts: vec![Vec::new(); SIDE * SIDE],
        }
    }

    /// The street between two neighbouring junctions.
    pub fn street(from: usize, to: usize) -> usize {
        let (row, column) = row_and_column(from.min(to));
        let (line, link) = if from.abs_diff(to) == 1 {
            (row, column)
        } else {
            (SIDE + column, row)
        };
        line * STREETS_A_LINE + link / STREET_LINKS
    }

    /// The junction after `from` on the fastest way to `goal`.
    pub fn next_junction(&mut self, from: usize, goal: usize) -> usize {
        if self.signposts[goal].is_empty() {
            self.signposts[goal] = self.fastest_ways_to(goal);
        }
        self.signposts[goal][from].into()
    }

    /// Dijkstra's method.
    fn fastest_ways_to(&self, goal: usize) -> Vec<u16> {
        let mut signposts = vec![u16::MAX; self.junctions.len()];
        let mut reached = BinaryHeap::from([Reverse((0u32, goal as u16, goal as u16))]);
        while let Some(Reverse((seconds, junction, next))) = reached.pop() {
            let at = usize::from(junction);
            if signposts[at] != u16::MAX {
                continue;
            }
            signposts[at] = next;
            for other in neighbours(at).filter(|&other| signposts[other] == u16::MAX) {
                let drive = distance(self.junctions[at], self.junctions[other])
                    / self.speeds[Self::street(at, other)];
                reached.push(Reverse((seconds + drive as u32, other as u16, junction)));
            }
        }
        signposts
    }
}

fn row_and_column(junction: usize) -> (usize, usize) {
    (junction / SIDE, junction % SIDE)
}

fn neighbours(junction: usize) -> impl Iterator<Item = usize> {
    let (row, column) = row_and_column(junction);
    let west = (column > 0).then(|| junction - 1);
    let east = (column + 1 < SIDE).then(|| junction + 1);
    let south = (row > 0).then(|| junction - SIDE);
    let north = (row + 1 < SIDE).then(|| junction + SIDE);
    [west, east, south, north].into_iter().flatten()
}
