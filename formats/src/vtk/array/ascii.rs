//! Numbers that are written out.

use anyhow::{Context, Result};

use crate::scalar::{ByteOrder, Number};

/// Adds the numbers in `text` to `bytes`, in the machine's byte order.
pub fn parse(text: &[u8], number: Number, bytes: &mut Vec<u8>) -> Result<()> {
    for word in text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()) {
        let pushed = str::from_utf8(word).ok().and_then(|word| push(word, number, bytes));
        pushed.with_context(|| {
            format!("\"{:.40}\" is not a number of type {number}", String::from_utf8_lossy(word))
        })?;
    }
    Ok(())
}

fn push(word: &str, number: Number, bytes: &mut Vec<u8>) -> Option<()> {
    // A number beyond the type's range parses as an infinity.
    let is_meant = |is_infinite: bool| !is_infinite || word.contains(['i', 'I']);
    match number.integer_type() {
        Some(kind) => {
            let whole = || {
                let float = word.parse::<f64>().ok()?;
                (float.fract() == 0.0 && float.abs() < crate::decode::EXACT_BELOW)
                    .then_some(float as i128)
            };
            let value = word.parse().ok().or_else(whole)?;
            let all = kind.range().contains(&value).then_some(value.to_ne_bytes())?;
            bytes.extend_from_slice(match ByteOrder::NATIVE {
                ByteOrder::Little => &all[..kind.size()],
                ByteOrder::Big => &all[all.len() - kind.size()..],
            });
        }
        None if number == Number::F32 => {
            let value = word.parse::<f32>().ok().filter(|value| is_meant(value.is_infinite()))?;
            bytes.extend_from_slice(&value.to_ne_bytes());
        }
        None => {
            let value = word.parse::<f64>().ok().filter(|value| is_meant(value.is_infinite()))?;
            bytes.extend_from_slice(&value.to_ne_bytes());
        }
    }
    Some(())
}
