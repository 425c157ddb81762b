//! The read-only routes.

mod dispatch;
mod map;
mod overview;
mod query;
mod replay;
mod spelling;
mod trajectory;
mod tree;

pub(super) use dispatch::route;
