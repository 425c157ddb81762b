//! The nearest trajectories without an index: one pass over fixes that are in memory already.

use std::path::Path;

use irwi::Database;
use serde_json::json;

use crate::{Outcome, timed};

const COUNT: usize = 10;

/// `points` are lines of `[x, y]`. The scan is spared all trigonometry by a map that is flat around each point.
pub fn run(points: &[String], database: &Path) -> Outcome {
    let snapshot = Database::open(database)?.snapshot()?;
    let mut trajectories: Vec<(String, Vec<[f64; 2]>)> = Vec::new();
    for id in snapshot.trajectories() {
        let id = id?;
        let fixes = snapshot.trajectory(id)?.unwrap_or_default();
        trajectories.push((
            id.to_owned(),
            fixes.iter().map(|fix| [fix.x, fix.y]).collect(),
        ));
    }
    for line in points {
        let point: [f64; 2] = serde_json::from_str(line)?;
        let (nearest, seconds) = timed(|| {
            let mut all: Vec<_> = trajectories
                .iter()
                .map(|(id, fixes)| (least_square(fixes, point), id))
                .collect();
            all.sort_by(|a, b| a.0.total_cmp(&b.0));
            all.truncate(COUNT);
            all
        });
        let distances: Vec<_> = nearest.iter().map(|(square, _)| square.sqrt()).collect();
        println!("{}", json!({"distances": distances, "seconds": seconds}));
    }
    Ok(())
}

fn least_square(fixes: &[[f64; 2]], [x, y]: [f64; 2]) -> f64 {
    let east = 111_320.0 * y.to_radians().cos();
    let north = 111_130.0;
    let flat = |fix: &[f64; 2]| ((fix[0] - x) * east, (fix[1] - y) * north);
    let ends = fixes.iter().zip(&fixes[usize::from(fixes.len() > 1)..]);
    let squares = ends.map(|(from, to)| {
        let (x0, y0) = flat(from);
        let (x1, y1) = flat(to);
        let dx = x1 - x0;
        let dy = y1 - y0;
        let share =
            (-(x0 * dx + y0 * dy) / (dx * dx + dy * dy + f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        (x0 + share * dx).powi(2) + (y0 + share * dy).powi(2)
    });
    squares.fold(
        f64::INFINITY,
        |least, square| if square < least { square } else { least },
    )
}
