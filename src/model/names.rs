//! Numbers for texts.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// Distinct texts, numbered from 0 in order of arrival and held in one buffer.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    text: String,
    ends: Vec<usize>,
    numbers: HashTable<u32>,
    hasher: RandomState,
    /// The number that was given out last, and where its text is.
    latest: Option<(u32, Range<usize>)>,
}

impl Names {
    /// The number of `name`, which is added if it is new.
    #[inline]
    pub fn intern(&mut self, name: &str) -> u32 {
        self.if_latest(name.as_bytes()).unwrap_or_else(|| {
            let number = self.find(name).unwrap_or_else(|| self.add(name));
            let end = self.ends[number as usize];
            self.latest = Some((number, end - name.len()..end));
            number
        })
    }

    /// The number that was given out last, if this is its text. Neighbouring rows mostly repeat their id and label.
    #[inline(always)]
    pub fn if_latest(&self, name: &[u8]) -> Option<u32> {
        let (number, place) = self.latest.clone()?;
        is_same(&self.text.as_bytes()[place], name).then_some(number)
    }

    pub fn find(&self, name: &str) -> Option<u32> {
        self.numbers
            .find(self.hasher.hash_one(name), |&number| {
                self.get(number) == name
            })
            .copied()
    }

    fn add(&mut self, name: &str) -> u32 {
        let number = self.ends.len() as u32;
        self.text.push_str(name);
        self.ends.push(self.text.len());
        let Self {
            text,
            ends,
            numbers,
            hasher,
            ..
        } = self;
        numbers.insert_unique(hasher.hash_one(name), number, |&other| {
            hasher.hash_one(slice(text, ends, other))
        });
        number
    }

    #[inline]
    pub fn get(&self, number: u32) -> &str {
        slice(&self.text, &self.ends, number)
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.ends.len() as u32).map(|number| self.get(number))
    }

    /// The numbers, in byte order of their texts.
    pub fn sorted(&self) -> Vec<u32> {
        let mut numbers: Vec<u32> = (0..self.ends.len() as u32).collect();
        numbers.sort_unstable_by_key(|&number| self.get(number));
        numbers
    }

    pub fn heap_bytes(&self) -> usize {
        self.text.capacity() + 8 * self.ends.capacity() + 5 * self.numbers.capacity()
    }
}

/// Most names are so short that two overlapping words compare them, without a call.
#[inline(always)]
fn is_same(a: &[u8], b: &[u8]) -> bool {
    fn ends<const N: usize>(text: &[u8]) -> (Option<&[u8; N]>, Option<&[u8; N]>) {
        (text.first_chunk(), text.last_chunk())
    }
    match a.len() {
        length if length != b.len() => false,
        0 => true,
        1 => a[0] == b[0],
        2..4 => ends::<2>(a) == ends(b),
        4..8 => ends::<4>(a) == ends(b),
        8..16 => ends::<8>(a) == ends(b),
        16..=32 => ends::<16>(a) == ends(b),
        _ => a == b,
    }
}

#[inline]
fn slice<'a>(text: &'a str, ends: &[usize], number: u32) -> &'a str {
    let start = number
        .checked_sub(1)
        .map_or(0, |before| ends[before as usize]);
    &text[start..ends[number as usize]]
}

#[cfg(test)]
mod tests {
    #[test]
    fn names_that_differ_in_any_one_byte_get_their_own_numbers() {
        for (length, place) in
            (1..40).flat_map(|length| (0..length).map(move |place| (length, place)))
        {
            let mut names = super::Names::default();
            let plain = "a".repeat(length);
            let changed = format!("{}b{}", &plain[..place], &plain[place + 1..]);
            assert_eq!(
                [&plain, &changed, &changed, &plain].map(|name| names.intern(name)),
                [0, 1, 1, 0]
            );
        }
    }
}
