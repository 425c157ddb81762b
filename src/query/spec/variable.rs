//! Variables, which have one label or one zone in a whole match.

use std::sync::Arc;

use super::zone::Zone;
use crate::runtime::{Result, invalid};

/// A variable in the place of a step's labels. Where it has a range, the step's labels are that.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LabelVariable {
    pub name: String,
    pub has_range: bool,
}

/// A variable in the place of a step's region. Its first use gives the zones that it ranges over.
///
/// ```
/// use irwi::{Query, Region, Step, Zone, ZoneVariable};
///
/// let depots = [Zone::new("north", Region::circle(13.4, 52.6, 200.0))];
/// let tour = Query::new(Step::any().leaving(ZoneVariable::new("depot").from(depots)))
///     .then(Step::any().entering(ZoneVariable::new("depot")));
/// let text = "any leaving $depot from zones(north circle(13.4, 52.6, 200)) then any entering $depot";
/// assert_eq!(tour, text.parse()?);
/// # Ok::<(), irwi::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct ZoneVariable {
    pub(crate) name: String,
    pub(crate) zones: Option<Arc<[Zone]>>,
}

impl ZoneVariable {
    /// The name is without its `$`: a letter, and then letters or digits.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            zones: None,
        }
    }

    /// Gives its range.
    pub fn from(self, zones: impl IntoIterator<Item = Zone>) -> Self {
        Self {
            zones: Some(zones.into_iter().collect()),
            ..self
        }
    }
}

/// What `given` asks of two variables.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Given {
    pub names: [String; 2],
    pub are_equal: bool,
}

/// The bytes at the start of the text that are a variable's name.
pub(crate) fn name_length(text: &str) -> usize {
    if !text.starts_with(char::is_alphabetic) {
        return 0;
    }
    text.find(|character: char| !character.is_alphanumeric())
        .unwrap_or(text.len())
}

pub(super) fn check_name(name: &str) -> Result<()> {
    if name.is_empty() || name_length(name) < name.len() {
        return invalid(format!(
            "{name:?} is no variable's name, which is a letter and then letters or digits"
        ));
    }
    Ok(())
}
