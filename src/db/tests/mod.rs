//! Seeded tests of the whole engine against a plain model, on grids small enough for ties to be common.

mod changes;
mod columns;
mod conditions;
mod damage;
mod faults;
mod faulty_disk;
mod fleet;
mod grid;
mod guards;
mod model;
mod pruning;
mod queries;
mod rich;
mod scan;
