//! What the colours of a drawing stand for.

/// What colours a unit: the place of its label in the census, the number of its step, or its class in a scale.
pub type Class = u32;

/// The classes that a drawing uses. It refers to them by their places in this list.
#[derive(Default)]
pub struct Legend {
    pub classes: Vec<Class>,
    places: foldhash::HashMap<Class, u32>,
}

impl Legend {
    pub(super) fn place(&mut self, class: Class) -> u32 {
        *self.places.entry(class).or_insert_with(|| {
            self.classes.push(class);
            self.classes.len() as u32 - 1
        })
    }
}
