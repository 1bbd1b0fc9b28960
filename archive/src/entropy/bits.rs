//! Bits too random to model: signs and the low bits of large magnitudes. Lowest bit first.

/// The most bits that one call moves.
pub const WIDEST: u32 = 56;

#[derive(Default)]
pub struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    count: u32,
}

impl BitWriter {
    /// Appends the low `width` bits of `value`.
    #[inline(always)]
    pub fn write(&mut self, value: u64, width: u32) {
        if self.count + width >= 64 {
            let whole = self.count / 8;
            let len = self.bytes.len() + whole as usize;
            self.bytes.extend_from_slice(&self.pending.to_le_bytes());
            self.bytes.truncate(len);
            self.pending >>= 8 * whole;
            self.count %= 8;
        }
        self.pending |= (value & ((1 << width) - 1)) << self.count;
        self.count += width;
    }

    /// Appends the Elias gamma code of a number from 1 up.
    pub fn write_gamma(&mut self, value: u64) {
        let width = value.ilog2();
        self.write(0, width);
        self.write(1, 1);
        self.write(value, width);
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.bytes.extend(&self.pending.to_le_bytes()[..self.count.div_ceil(8) as usize]);
        self.bytes
    }
}

/// Reads zeros past the end; [`BitReader::is_exhausted`] tells afterwards.
pub struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// The next [`WIDEST`] bits, and perhaps more.
    #[inline(always)]
    pub fn peek(&self) -> u64 {
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        let word = match rest.first_chunk() {
            Some(&word) => u64::from_le_bytes(word),
            None => rest.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        word >> (self.position % 8)
    }

    #[inline(always)]
    pub fn skip(&mut self, width: u32) {
        self.position += width as usize;
    }

    #[inline(always)]
    fn read(&mut self, width: u32) -> u64 {
        let value = self.peek() & ((1 << width) - 1);
        self.skip(width);
        value
    }

    #[inline(always)]
    pub fn read_gamma(&mut self) -> u64 {
        let mut width = 0;
        while width < WIDEST && self.read(1) == 0 {
            width += 1;
        }
        1 << width | self.read(width)
    }

    /// Whether exactly the bytes that there are have been read.
    pub fn is_exhausted(&self) -> bool {
        self.position.div_ceil(8) == self.bytes.len()
    }
}
