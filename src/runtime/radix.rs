//! Sorting words by a few of their bits, which takes a third of the time that comparing them does.

/// A stable sort. It sorts one word for each item, which is much faster than moving the items about.
#[inline]
pub(crate) fn sort_by_key<T: Copy>(items: &mut Vec<T>, key: impl Fn(&T) -> u64) {
    let mut words: Vec<_> = items.iter().map(&key).collect();
    let least = words.iter().copied().min().unwrap_or(0);
    let all_bits = words.iter().fold(0, |all, word| all | (word - least));
    let index_bits = usize::BITS - items.len().leading_zeros();
    if all_bits.leading_zeros() < index_bits {
        return items.sort_by_key(key);
    }
    for (word, index) in words.iter_mut().zip(0..) {
        *word = (*word - least) << index_bits | index;
    }
    sort(&mut words, index_bits);
    let index_mask = (1 << index_bits) - 1;
    let item_of = |word: &u64| items[(word & index_mask) as usize];
    *items = words.iter().map(item_of).collect();
}

/// Sorts words whose lowest `ordered` bits already ascend, such as keys above their indexes.
pub(crate) fn sort(words: &mut Vec<u64>, ordered: u32) {
    const FEW: usize = 384;
    const WIDEST_DIGIT: u32 = 11;
    if words.len() < FEW {
        return words.sort_unstable();
    }
    let varying = words
        .iter()
        .fold(0, |varying, word| varying | word ^ words[0])
        >> ordered;
    let bits = u64::BITS - varying.leading_zeros();
    let passes = bits.div_ceil(words.len().ilog2().min(WIDEST_DIGIT));
    let mut sorted = vec![0; words.len()];
    let mut places = Vec::<usize>::new();
    for pass in 0..passes {
        let width = bits.div_ceil(passes);
        let digit = |word: u64| (word >> ordered >> (pass * width)) as usize & ((1 << width) - 1);
        places.clear();
        places.resize(1 << width, 0);
        for &word in words.iter() {
            places[digit(word)] += 1;
        }
        let mut start = 0;
        for place in &mut places {
            let count = std::mem::replace(place, start);
            start += count;
        }
        for &word in words.iter() {
            let place = &mut places[digit(word)];
            sorted[*place] = word;
            *place += 1;
        }
        std::mem::swap(words, &mut sorted);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn items_with_equal_keys_keep_their_order_however_wide_the_keys_are() {
        let mut random = fastrand::Rng::with_seed(7);
        for count in [0, 1, 50, 1000] {
            for shift in 0..64 {
                let least = random.u64(..) >> 1;
                let keys = [(); 9].map(|()| least.wrapping_add(random.u64(..) >> shift));
                let item = |index| (keys[random.usize(..keys.len())], index);
                let mut items: Vec<_> = (0..count).map(item).collect();
                let mut expected = items.clone();
                expected.sort_unstable();
                super::sort_by_key(&mut items, |item| item.0);
                assert_eq!(items, expected);
            }
        }
    }

    #[test]
    fn keys_of_any_width_come_out_in_order() {
        let mut random = fastrand::Rng::with_seed(6);
        for (count, key_bits) in [0, 1, 383, 384, 5000]
            .into_iter()
            .flat_map(|n| (0..=51).map(move |bits| (n, bits)))
        {
            let mut words: Vec<u64> = (0..count)
                .map(|index| random.u64(..1 << key_bits) << 13 | index)
                .collect();
            let mut expected = words.clone();
            expected.sort_unstable();
            super::sort(&mut words, 13);
            assert_eq!(words, expected, "{count} keys of {key_bits} bits");
        }
    }
}
