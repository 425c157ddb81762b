//! IRWI nodes: how they are written, read in place and verified. `schema/format.md` gives the bytes.

mod boxes;
pub(crate) mod ids;
mod inner;
mod labels;
mod layout;
mod leaf;
mod node;
mod run;
mod summary;
mod vector;
mod verify;
mod writer;

pub(crate) use boxes::Boxes;
pub(crate) use inner::{Inner, Posting};
pub(crate) use labels::{MIXED, RunLabels};
pub(crate) use layout::{ALL_RUNS, MOST_ENTRIES, RunMask};
pub(crate) use leaf::{Leaf, Payload, PayloadPlace};
pub(crate) use node::Node;
pub(crate) use run::{MOST_UNITS, Origin, Run, RunHead, RunPlace, Times, Track};
pub(crate) use summary::Subtree;
pub(crate) use vector::Simd;
pub(crate) use verify::verify_tree;
pub(crate) use writer::TreeWriter;
