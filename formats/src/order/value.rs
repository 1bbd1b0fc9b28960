//! A decimal number of any length, compared exactly.

use std::cmp::Ordering;

use super::scan::Numeral;

/// The number `sign` × 0.`digits` × 10^`power`, with no zero at either end of `digits`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Value {
    sign: i8,
    power: i64,
    digits: String,
}

impl Value {
    pub fn new(numeral: &Numeral, negative: bool) -> Self {
        let all = [numeral.digits, numeral.fraction].concat();
        let digits = all.trim_matches('0').to_owned();
        if digits.is_empty() {
            return Self { sign: 0, power: 0, digits };
        }
        let power = all.trim_start_matches('0').len() as i64 - numeral.fraction.len() as i64
            + i64::from(numeral.exponent.unwrap_or(0));
        Self { sign: if negative { -1 } else { 1 }, power, digits }
    }

    pub fn to_f64(&self) -> f64 {
        let size: f64 = format!("0.{}e{}", self.digits, self.power).parse().unwrap_or(f64::NAN);
        size * f64::from(self.sign)
    }

    pub fn is_zero(&self) -> bool {
        self.sign == 0
    }
}

impl Ord for Value {
    fn cmp(&self, other: &Self) -> Ordering {
        let size = (self.power, &self.digits).cmp(&(other.power, &other.digits));
        self.sign.cmp(&other.sign).then(if self.sign < 0 { size.reverse() } else { size })
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The places of these keys, least first.
pub fn ranking<K: Ord>(keys: &[K]) -> Vec<usize> {
    let mut places = Vec::from_iter(0..keys.len());
    places.sort_by_key(|&place| &keys[place]);
    places
}

/// Whether any two items differ.
pub fn varies<T: PartialEq>(mut items: impl Iterator<Item = T>) -> bool {
    items.next().is_some_and(|first| items.any(|item| item != first))
}
