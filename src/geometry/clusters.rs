//! Points that are linked by short steps.

use foldhash::HashMap;

use super::metric::Metric;
use super::plane::Point;
use crate::runtime::{Control, Result};

/// With this many cells to the distance, any two points in one cell are linked, even across its diagonal in space.
const CELLS_A_DISTANCE: i32 = 2;

type Spot = [f64; 3];

/// The points in one cube of a grid, and the box around them.
struct Cell {
    corner: Spot,
    spots: Vec<Spot>,
    low: Spot,
    high: Spot,
}

/// The numbers of the points in each cluster, in ascending order. The clusters are in order of their first points.
///
/// Two points that are at most the distance apart are in one cluster. Only cells are joined, so that a crowd of points
/// costs little more than one.
pub(crate) fn clusters(
    metric: Metric,
    points: &[Point],
    distance: f64,
    control: &Control,
) -> Result<Vec<Vec<usize>>> {
    let chord = metric.chord_in_space(distance);
    let side = chord / f64::from(CELLS_A_DISTANCE);
    let mut numbers: HashMap<[u64; 3], usize> = HashMap::default();
    let mut cells: Vec<Cell> = Vec::new();
    let mut cell_of = Vec::with_capacity(points.len());
    for &point in points {
        let spot = metric.in_space(point);
        let corner = spot.map(|coordinate| (coordinate / side).floor());
        let number = *numbers.entry(key_of(corner)).or_insert(cells.len());
        match cells.get_mut(number) {
            Some(cell) => cell.push(spot),
            None => cells.push(Cell::new(corner, spot)),
        }
        cell_of.push(number);
    }

    let mut parents: Vec<_> = (0..cells.len()).collect();
    let offsets = later_neighbours();
    for (number, cell) in cells.iter().enumerate() {
        control.check()?;
        for offset in &offsets {
            let corner = [0, 1, 2].map(|axis| cell.corner[axis] + f64::from(offset[axis]));
            let Some(&other) = numbers.get(&key_of(corner)) else {
                continue;
            };
            let roots = [number, other].map(|cell| root_of(&mut parents, cell));
            if roots[0] != roots[1] && cell.reaches(&cells[other], chord * chord) {
                parents[roots[0].max(roots[1])] = roots[0].min(roots[1]);
            }
        }
    }

    // A root is the earliest cell of its cluster.
    let mut members = vec![Vec::new(); cells.len()];
    for (point, cell) in cell_of.into_iter().enumerate() {
        members[root_of(&mut parents, cell)].push(point);
    }
    members.retain(|members| !members.is_empty());
    Ok(members)
}

fn key_of(corner: Spot) -> [u64; 3] {
    // Adding zero takes the sign off a negative one.
    corner.map(|coordinate| (coordinate + 0.0).to_bits())
}

/// The offsets of half the cells that may hold a linked point. The other half look for this cell.
fn later_neighbours() -> Vec<[i32; 3]> {
    let steps = || -CELLS_A_DISTANCE..=CELLS_A_DISTANCE;
    let all = steps().flat_map(|x| steps().flat_map(move |y| steps().map(move |z| [x, y, z])));
    all.filter(|&offset| offset > [0; 3]).collect()
}

fn root_of(parents: &mut [usize], mut cell: usize) -> usize {
    while parents[cell] != cell {
        parents[cell] = parents[parents[cell]];
        cell = parents[cell];
    }
    cell
}

impl Cell {
    fn new(corner: Spot, spot: Spot) -> Self {
        Self {
            corner,
            spots: vec![spot],
            low: spot,
            high: spot,
        }
    }

    fn push(&mut self, spot: Spot) {
        self.spots.push(spot);
        self.low = [0, 1, 2].map(|axis| self.low[axis].min(spot[axis]));
        self.high = [0, 1, 2].map(|axis| self.high[axis].max(spot[axis]));
    }

    /// Those of its points that are close to another cell's box.
    fn facing(&self, other: &Self, most_square: f64) -> impl Iterator<Item = Spot> {
        self.spots.iter().copied().filter(move |&spot| {
            let nearest = [0, 1, 2].map(|axis| spot[axis].clamp(other.low[axis], other.high[axis]));
            square_between(spot, nearest) <= most_square
        })
    }

    fn reaches(&self, other: &Self, most_square: f64) -> bool {
        let others: Vec<_> = other.facing(self, most_square).collect();
        self.facing(other, most_square)
            .any(|own| (others.iter()).any(|&other| square_between(own, other) <= most_square))
    }
}

fn square_between(a: Spot, b: Spot) -> f64 {
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum()
}
