//! What the top-down loaders share: they cut the entries in two again and again, always between full subtrees.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::build::entries::{Entries, Groups, Levels};
use crate::build::order::Order;
use crate::build::plan::Plan;
use crate::runtime::{Result, parallel};

/// Entries that are too many for one subtree.
pub(super) struct Subset<'a> {
    /// The entries, once in each of the loader's orders.
    pub rows: &'a [&'a mut [u32]],
    /// The entries in a full subtree.
    pub subtree: usize,
    /// The plan for the roots of those subtrees.
    pub plan: Plan<'a>,
}

impl Subset<'_> {
    pub fn subtrees(&self) -> usize {
        self.rows[0].len().div_ceil(self.subtree)
    }
}

/// Which row to cut, and after how many subtrees.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub row: usize,
    pub subtrees: usize,
}

pub(super) type Choose<'a> = &'a (dyn Fn(&Subset<'_>) -> Choice + Sync);

/// For each level, the number of entries or children in each node.
type Sizes = Vec<Vec<usize>>;

pub(super) fn group(
    entries: &Entries,
    plan: Plan<'_>,
    orders: &[Order],
    choose: Choose<'_>,
) -> Result<Levels> {
    // Sorting once is enough, since a cut keeps each side in every order.
    let mut rows = parallel::map(plan.threads, orders.iter(), |order| {
        Ok(order.sorted(entries))
    })?;
    let cutter = Cutter {
        plan,
        choose,
        goes_first: (0..entries.len()).map(|_| AtomicBool::new(false)).collect(),
    };
    let mut top = 0;
    while cutter.subtree(top + 1) < entries.len() {
        top += 1;
    }
    let mut sizes = vec![Vec::new(); top + 1];
    let mut slices: Vec<_> = rows.iter_mut().map(Vec::as_mut_slice).collect();
    cutter.divide(&mut slices, top, plan.threads, &mut sizes, &mut Vec::new())?;
    let mut members = rows.swap_remove(0);
    let mut levels = Vec::new();
    for sizes in sizes {
        let nodes = (0..sizes.len() as u32).collect();
        levels.push(Groups::of_sizes(members, sizes));
        members = nodes;
    }
    Ok(levels)
}

struct Cutter<'a> {
    plan: Plan<'a>,
    choose: Choose<'a>,
    /// For each entry, its side of the latest cut. Threads work on different entries.
    goes_first: Vec<AtomicBool>,
}

impl Cutter<'_> {
    /// The entries below a full node at this height above the lowest.
    fn subtree(&self, height: usize) -> usize {
        let lowest_nodes = self.plan.options.fanout.saturating_pow(height as u32);
        self.plan.capacity().saturating_mul(lowest_nodes)
    }

    /// Arranges the entries into nodes of this height, and notes the sizes of those and of all nodes below.
    fn divide(
        &self,
        rows: &mut [&mut [u32]],
        height: usize,
        threads: usize,
        sizes: &mut Sizes,
        scratch: &mut Vec<u32>,
    ) -> Result<()> {
        /// Fewer entries are not worth a thread.
        const GRAIN: usize = 4096;
        let count = rows[0].len();
        let subtree = self.subtree(height);
        if count <= subtree {
            let Some(below) = height.checked_sub(1) else {
                sizes[0].push(count);
                return Ok(());
            };
            sizes[height].push(count.div_ceil(self.subtree(below)));
            return self.divide(rows, below, threads, sizes, scratch);
        }
        self.plan.control.check()?;
        let Choice { row, subtrees } = (self.choose)(&Subset {
            rows,
            subtree,
            plan: self.plan.raised(height),
        });
        let position = subtrees * subtree;
        self.cut(rows, row, position, scratch);
        let halves = rows.iter_mut().map(|row| row.split_at_mut(position));
        let (mut first, mut second): (Vec<_>, Vec<_>) = halves.unzip();
        let smaller = position.min(count - position);
        let is_lopsided = smaller < count / 4;
        if threads == 1 || smaller < GRAIN || is_lopsided {
            self.divide(&mut first, height, threads, sizes, scratch)?;
            return self.divide(&mut second, height, threads, sizes, scratch);
        }
        *scratch = Vec::new();
        let sides = parallel::map(2, [first, second].into_iter(), |mut side| {
            let mut sizes = vec![Vec::new(); height + 1];
            self.divide(
                &mut side,
                height,
                threads.div_ceil(2),
                &mut sizes,
                &mut Vec::new(),
            )?;
            Ok(sizes)
        })?;
        for side in sides {
            for (all, some) in sizes.iter_mut().zip(side) {
                all.extend(some);
            }
        }
        Ok(())
    }

    /// Moves the entries that one row has before `position` to the front of all the others, keeping their order.
    fn cut(&self, rows: &mut [&mut [u32]], chosen: usize, position: usize, scratch: &mut Vec<u32>) {
        for (index, &entry) in rows[chosen].iter().enumerate() {
            self.goes_first[entry as usize].store(index < position, Relaxed);
        }
        scratch.resize(scratch.len().max(rows[0].len() - position + 1), 0);
        for (number, row) in rows.iter_mut().enumerate() {
            if number == chosen {
                continue;
            }
            let mut firsts = 0;
            for index in 0..row.len() {
                // Writing to both sides avoids a branch that cannot be predicted.
                let entry = row[index];
                row[firsts] = entry;
                scratch[index - firsts] = entry;
                firsts += usize::from(self.goes_first[entry as usize].load(Relaxed));
            }
            let seconds = &mut row[position..];
            seconds.copy_from_slice(&scratch[..seconds.len()]);
        }
    }
}
