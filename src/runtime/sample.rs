//! A sample of a stream whose length is not known.

/// Items at even steps through all that it is shown: fewer than the most, and at least half as many if there are.
pub(crate) struct EvenSample<T> {
    kept: Vec<T>,
    most: usize,
    /// Each item that is kept stands for 2 to this power.
    halvings: u32,
    weight: u64,
}

impl<T: Copy> EvenSample<T> {
    /// `most` must be even.
    pub fn new(most: usize) -> Self {
        Self {
            kept: Vec::new(),
            most,
            halvings: 0,
            weight: 0,
        }
    }

    /// The item counts as so many.
    #[inline]
    pub fn show(&mut self, item: T, weight: u64) {
        self.weight += weight;
        while ((self.kept.len() as u64) << self.halvings) < self.weight {
            self.kept.push(item);
            if self.kept.len() == self.most {
                self.kept = self.kept.iter().step_by(2).copied().collect();
                self.halvings += 1;
            }
        }
    }

    pub fn items(&self) -> &[T] {
        &self.kept
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_steps_evenly_through_the_weights() {
        let mut sample = EvenSample::new(8);
        for item in 0..20 {
            sample.show(item, 1);
        }
        assert_eq!(sample.items(), [0, 4, 8, 12, 16]);
        sample.show(99, 20);
        assert_eq!(sample.items(), [0, 8, 16, 99, 99]);
    }
}
