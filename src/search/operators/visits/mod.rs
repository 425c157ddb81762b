//! Every stay in each of many zones, in one pass over what lies near any of them.

mod finder;
mod question;

pub use question::Visit;
pub(crate) use question::visits;
