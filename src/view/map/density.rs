//! Units counted into a grid, for a frame with too many to send.

use serde::Serialize;

use super::gather::{Search, Sink};
use super::legend::{Class, Legend};
use super::run::{Decoder, DrawnRun, between};
use super::sample::Sample;
use crate::runtime::Result;

/// The most runs that are decoded for one frame. Beyond that, a sample of them stands for all.
const MOST_RUNS: usize = 1 << 18;
/// The most whose speeds or values are read too.
const MOST_COLOURED_RUNS: usize = 1 << 16;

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
struct DensityCell {
    units: f32,
    lead: f32,
    leader: Class,
}

struct Grid {
    width: usize,
    size: [f64; 2],
    cells: Vec<DensityCell>,
}

impl Grid {
    #[inline]
    fn holds(&self, [column, row]: [f64; 2]) -> bool {
        (column >= 0.0) & (column < self.size[0]) & (row >= 0.0) & (row <= self.size[1])
    }

    #[inline]
    fn add(&mut self, at: [f64; 2], class: Class, units: f32) {
        if self.holds(at) {
            // The south pole lies on the lower edge.
            let row = at[1].min(self.size[1] - 1.0);
            let cell = &mut self.cells[row as u32 as usize * self.width + at[0] as u32 as usize];
            let lead = cell.lead + if cell.leader == class { units } else { -units };
            *cell = DensityCell {
                units: cell.units + units,
                lead: lead.abs(),
                leader: if lead < 0.0 { class } else { cell.leader },
            };
        }
    }

    /// Spreads `units` evenly from one place to another.
    #[inline]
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
            for step in 0..steps {
                let share = enters + stride * f64::from(step);
                self.add(between(from, to, share), class, units);
            }
        }
    }

    /// The shares of a line at which it enters and leaves the grid.
    fn clip(&self, from: [f64; 2], to: [f64; 2]) -> [f64; 2] {
        let mut enters: f64 = 0.0;
        let mut leaves: f64 = 1.0;
        for axis in 0..2 {
            let share_at = |edge: f64| (edge - from[axis]) / (to[axis] - from[axis]);
            let near = share_at(0.0);
            let far = share_at(self.size[axis]);
            if !near.is_nan() {
                enters = enters.max(near.min(far));
                leaves = leaves.min(near.max(far));
            }
        }
        [enters, leaves]
    }
}

struct Counter<'a> {
    grid: Grid,
    sample: Sample<'a>,
}

impl<'a> Sink<'a> for Counter<'a> {
    const TAKES_SPECKS: bool = true;

    fn speck(&mut self, cell: [f64; 2], class: Class, units: u32) {
        self.grid.add(cell, class, units as f32);
    }

    fn take_run(&mut self, run: DrawnRun<'a>) {
        self.sample.add(run);
    }
}

pub fn draw(search: &Search<'_, '_>, legend: &mut Legend) -> Result<Density> {
    let frame = search.frame;
    let mut grid = Grid {
        width: frame.width,
        size: [frame.width as f64, frame.height as f64],
        cells: vec![DensityCell::default(); frame.width * frame.height],
    };
    let (sampled, runs) = if search.colouring.is_some() {
        // No summary tells a run's colours, so even a speck must be decoded.
        let mut sample = Sample::new(MOST_COLOURED_RUNS);
        search.run(&mut sample)?;
        (sample.rate(), sample.into_ordered_runs())
    } else {
        let sample = Sample::new(MOST_RUNS);
        let mut counter = Counter { grid, sample };
        search.run(&mut counter)?;
        grid = counter.grid;
        (counter.sample.rate(), counter.sample.into_runs())
    };
    let mut decoder = Decoder::new(frame.kind, search.colouring);
    for run in &runs {
        search.control.check()?;
        decoder.trace(run, |points, class| {
            let mut from = frame.project(points[0]);
            for &point in &points[1..] {
                let to = frame.project(point);
                grid.add_line(from, to, class, sampled as f32);
                from = to;
            }
        })?;
    }
    let mut density = Density {
        sampled,
        ..Density::default()
    };
    let mut next = 0;
    for (index, cell) in grid.cells.iter().enumerate() {
        if cell.units <= 0.0 {
            continue;
        }
        density.skips.push((index - next) as u32);
        next = index + 1;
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
            cells: vec![DensityCell::default(); 8],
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
            for (class, units) in votes {
                grid.add([0.5, 0.5], class, units);
            }
            assert_eq!((grid.cells[0].leader, grid.cells[0].units), (1, 13.0));
        }
    }
}
