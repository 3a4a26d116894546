//! A set of small numbers that gives up its least in about constant time, however many it could
//! hold.

/// A bit for each number, and a bit for each word of those that is not 0.
#[derive(Default)]
pub struct Marks {
    words: Vec<u64>,
    summary: Vec<u64>,
    /// The first word of the summary that may hold a bit.
    cursor: usize,
}

impl Marks {
    pub fn below(count: usize) -> Self {
        let words = count.div_ceil(64);
        Self { words: vec![0; words], summary: vec![0; words.div_ceil(64)], cursor: 0 }
    }

    #[inline]
    pub fn insert(&mut self, number: usize) {
        let word = number / 64;
        self.words[word] |= 1 << (number % 64);
        self.summary[word / 64] |= 1 << (word % 64);
        self.cursor = self.cursor.min(word / 64);
    }

    #[inline]
    pub fn pop_first(&mut self) -> Option<usize> {
        let word = self.first_word()?;
        let bits = self.words[word];
        self.words[word] &= bits - 1;
        self.summary[word / 64] &= !(u64::from(self.words[word] == 0) << (word % 64));
        Some(64 * word + bits.trailing_zeros() as usize)
    }

    pub fn clear(&mut self) {
        while let Some(word) = self.first_word() {
            self.words[word] = 0;
            self.summary[word / 64] &= !(1 << (word % 64));
        }
    }

    #[inline]
    fn first_word(&mut self) -> Option<usize> {
        while *self.summary.get(self.cursor)? == 0 {
            self.cursor += 1;
        }
        Some(64 * self.cursor + self.summary[self.cursor].trailing_zeros() as usize)
    }
}
