//! Seeded random values (SplitMix64), rounded as on a schematic.

pub struct Random(u64);

impl Random {
    /// Each index has a sequence of its own, so a circuit does not depend on how many are drawn.
    pub fn new(seed: u64, index: u64) -> Self {
        Self(Self(Self(seed).bits() ^ index).bits())
    }

    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    fn unit(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Even on a logarithmic scale.
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        rounded(low * (high / low).powf(self.unit()))
    }

    /// `value` times a factor between `low` and `high`.
    pub fn times(&mut self, value: f64, low: f64, high: f64) -> f64 {
        self.between(value * low, value * high)
    }

    pub fn count(&mut self, least: usize, most: usize) -> usize {
        least + (self.unit() * (most + 1 - least) as f64) as usize
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }
}

/// To four digits.
pub fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap()
}
