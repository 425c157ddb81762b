//! Units counted into a grid, for a frame with too many to send.

use serde::Serialize;

use super::gather::{Search, Sink};
use super::piece::{Decoder, Piece, between};
use super::{Class, Legend};
use crate::runtime::Result;

/// The most runs that are decoded for one frame. Beyond that, a sample of them stands for all.
const MOST_PIECES: usize = 1 << 18;

/// The cells that hold anything, in reading order.
#[derive(Default, Serialize)]
pub struct Density {
    /// One run in this many was decoded.
    sampled: u64,
    /// The empty cells before each.
    skips: Vec<u32>,
    classes: Vec<u32>,
    /// Rounded, so 0 where only part of a long unit passes.
    units: Vec<u32>,
}

/// A running vote (Boyer and Moore's), whose leader is the class with the majority if any has it.
#[derive(Clone, Copy, Default)]
struct Cell {
    units: f32,
    lead: f32,
    leader: Class,
}

struct Grid {
    width: usize,
    size: [f64; 2],
    cells: Vec<Cell>,
}

impl Grid {
    #[inline(always)]
    fn holds(&self, [column, row]: [f64; 2]) -> bool {
        (column >= 0.0) & (column < self.size[0]) & (row >= 0.0) & (row < self.size[1])
    }

    #[inline(always)]
    fn add(&mut self, at: [f64; 2], class: Class, units: f32) {
        if self.holds(at) {
            let cell = &mut self.cells[at[1] as u32 as usize * self.width + at[0] as u32 as usize];
            let lead = cell.lead + if cell.leader == class { units } else { -units };
            *cell = Cell {
                units: cell.units + units,
                lead: lead.abs(),
                leader: if lead < 0.0 { class } else { cell.leader },
            };
        }
    }

    /// Spreads `units` evenly from one place to another.
    #[inline(always)]
    fn add_line(&mut self, from: [f64; 2], to: [f64; 2], class: Class, units: f32) {
        let length = (to[0] - from[0]).abs().max((to[1] - from[1]).abs());
        if length <= 1.0 {
            return self.add(from, class, units);
        }
        let [enters, leaves] = if self.holds(from) && self.holds(to) {
            [0.0, 1.0]
        } else {
            self.clip(from, to)
        };
        if enters < leaves {
            // At the limits of precision, a clipped line can seem longer than the grid.
            let steps = (length * (leaves - enters)).min(self.size[0] + self.size[1]) as u32 + 1;
            let stride = (leaves - enters) / f64::from(steps);
            let units = (units * stride as f32).max(f32::MIN_POSITIVE);
            (0..steps).for_each(|step| {
                self.add(
                    between(from, to, enters + stride * f64::from(step)),
                    class,
                    units,
                )
            });
        }
    }

    /// The shares of a line at which it enters and leaves the grid.
    fn clip(&self, from: [f64; 2], to: [f64; 2]) -> [f64; 2] {
        [0, 1]
            .iter()
            .fold([0.0, 1.0], |[enters, leaves]: [f64; 2], &axis| {
                let [a, b] = [0.0, self.size[axis]]
                    .map(|edge| (edge - from[axis]) / (to[axis] - from[axis]));
                if a.is_nan() {
                    [enters, leaves]
                } else {
                    [enters.max(a.min(b)), leaves.min(a.max(b))]
                }
            })
    }
}

struct Counter<'a> {
    grid: Grid,
    pieces: Vec<Piece<'a>>,
    /// How often the sample of pieces has been halved.
    halvings: u32,
}

/// Decided by the piece alone, so that the picture holds still while the map moves.
fn survives(piece: &Piece<'_>, halvings: u32) -> bool {
    let key = u64::from(piece.trajectory) << 32 | u64::from(piece.first_unit);
    halvings == 0 || fastrand::Rng::with_seed(key).u64(..).leading_zeros() >= halvings
}

impl<'a> Sink<'a> for Counter<'a> {
    const TAKES_SPECKS: bool = true;

    fn speck(&mut self, cell: [f64; 2], class: Class, units: u32) {
        self.grid.add(cell, class, units as f32);
    }

    fn piece(&mut self, piece: Piece<'a>) {
        if self.pieces.len() >= MOST_PIECES {
            self.halvings += 1;
            self.pieces.retain(|piece| survives(piece, self.halvings));
        }
        if survives(&piece, self.halvings) {
            self.pieces.push(piece);
        }
    }
}

pub fn draw(search: &Search<'_, '_>, legend: &mut Legend) -> Result<Density> {
    let frame = search.frame;
    let (size, cells) = (
        [frame.width as f64, frame.height as f64],
        vec![Cell::default(); frame.width * frame.height],
    );
    let mut counter = Counter {
        grid: Grid {
            width: frame.width,
            size,
            cells,
        },
        pieces: Vec::new(),
        halvings: 0,
    };
    search.run(&mut counter)?;
    let Counter {
        mut grid,
        pieces,
        halvings,
    } = counter;
    let (mut decoder, sampled) = (Decoder::new(frame.kind), 2u64.saturating_pow(halvings));
    for piece in &pieces {
        search.control.check()?;
        decoder.trace(piece, |points| {
            let mut from = frame.project(points[0]);
            for &point in &points[1..] {
                let to = frame.project(point);
                grid.add_line(
                    std::mem::replace(&mut from, to),
                    to,
                    piece.class,
                    sampled as f32,
                );
            }
        })?;
    }
    let (mut density, mut next) = (
        Density {
            sampled,
            ..Density::default()
        },
        0,
    );
    for (index, cell) in grid
        .cells
        .iter()
        .enumerate()
        .filter(|(_, cell)| cell.units > 0.0)
    {
        density
            .skips
            .push((index - std::mem::replace(&mut next, index + 1)) as u32);
        density.classes.push(legend.place(cell.leader));
        density.units.push((cell.units + 0.5) as u32);
    }
    Ok(density)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grid() -> Grid {
        Grid {
            width: 4,
            size: [4.0, 2.0],
            cells: vec![Cell::default(); 8],
        }
    }

    #[test]
    fn a_line_through_the_grid_leaves_its_share_in_each_cell() {
        let mut grid = grid();
        grid.add_line([-48.0, 1.5], [52.0, 1.5], 7, 100.0);
        grid.add_line([-48.0, 2.5], [52.0, 2.5], 7, 100.0);
        assert!(grid.cells[..4].iter().all(|cell| cell.units == 0.0));
        assert!(
            grid.cells[4..]
                .iter()
                .all(|cell| cell.units > 0.0 && cell.leader == 7)
        );
        assert!((grid.cells.iter().map(|cell| cell.units).sum::<f32>() - 4.0).abs() < 1.0);
    }

    #[test]
    fn the_majority_leads_in_any_order() {
        let mut votes = [(1, 3.0), (2, 4.0), (1, 3.0), (3, 2.0), (1, 1.0)];
        for seed in 0..50 {
            fastrand::Rng::with_seed(seed).shuffle(&mut votes);
            let mut grid = grid();
            votes
                .iter()
                .for_each(|&(class, units)| grid.add([0.5, 0.5], class, units));
            assert_eq!((grid.cells[0].leader, grid.cells[0].units), (1, 13.0));
        }
    }
}
