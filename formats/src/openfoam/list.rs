//! Lists of numbers, as text and as bytes.

use std::str::FromStr;

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};

use super::lexer::{CUT, Lexer, Token};

/// Cells, faces and points are counted in 32 bits.
pub const MOST_ITEMS: usize = u32::MAX as usize;
/// More digits than any precision needs.
const LONGEST_NUMBER: usize = 128;
/// Only tiny meshes have a list of one repeated label, which costs time and no bytes.
const MOST_REPEATED_LABELS: usize = 1 << 16;

/// How the lists of a file are written. The widths are in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Encoding {
    pub binary: bool,
    pub big_endian: bool,
    pub label: usize,
    pub scalar: usize,
}

/// What a list holds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Item {
    Scalar,
    Vector,
    SphericalTensor,
    SymmTensor,
    Tensor,
}

impl Item {
    pub fn named(name: &str) -> Option<Self> {
        [Self::Scalar, Self::Vector, Self::SphericalTensor, Self::SymmTensor, Self::Tensor]
            .into_iter()
            .find(|item| format!("{item:?}").eq_ignore_ascii_case(name))
    }

    pub fn components(self) -> usize {
        match self {
            Self::Scalar | Self::SphericalTensor => 1,
            Self::Vector => 3,
            Self::SymmTensor => 6,
            Self::Tensor => 9,
        }
    }
}

/// Takes a number with its place in the list.
pub type Take<'a> = &'a mut dyn FnMut(usize, f64);

/// The length before a list, which text may lack.
pub fn count(lexer: &mut Lexer) -> Result<Option<usize>> {
    if !lexer.peek()?.is_some_and(|byte| byte.is_ascii_digit()) {
        return Ok(None);
    }
    let Token::Word(word) = lexer.token()? else { bail!(CUT) };
    let count = word.parse().ok().filter(|&count| count <= MOST_ITEMS);
    count.map(Some).with_context(|| format!("{word} is no length of a list, or is beyond 2^32"))
}

/// One item as text, unless it is written in another way, as with a macro.
pub fn item(lexer: &mut Lexer, item: Item) -> Result<Option<Vec<f64>>> {
    let grouped = item != Item::Scalar;
    if grouped && !lexer.accept(b'(')? {
        return Ok(None);
    }
    let mut values = Vec::new();
    for _ in 0..item.components() {
        if lexer.peek()?.is_some_and(|byte| b";)".contains(&byte)) {
            break;
        }
        if let Token::Word(word) = lexer.token()? {
            values.extend(word.parse::<f64>());
        }
    }
    let closed = !grouped || lexer.accept(b')')?;
    Ok((closed && values.len() == item.components()).then_some(values))
}

/// Reads from after a list's opening bracket up to its closing one, and counts the items.
pub fn scalars(
    lexer: &mut Lexer,
    encoding: Encoding,
    (item, count): (Item, Option<usize>),
    mut take: Option<Take<'_>>,
) -> Result<usize> {
    let mut place = 0;
    if let (true, Some(count)) = (encoding.binary, count) {
        raw(lexer, count.saturating_mul(item.components()), encoding.scalar, |bytes| {
            let Some(take) = &mut take else { return Ok(()) };
            for bits in bytes.chunks_exact(encoding.scalar).map(|bytes| bits(bytes, encoding)) {
                let narrow = encoding.scalar == 4;
                take(
                    place,
                    if narrow { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) },
                );
                place += 1;
            }
            Ok(())
        })?;
        return Ok(count);
    }
    text(lexer, (item != Item::Scalar).then_some(item.components()), count, |word| {
        if let Some(take) = &mut take {
            take(place, number(word)?);
            place += 1;
        }
        Ok(())
    })
}

/// Reads a whole list of labels, and counts them.
pub fn labels(lexer: &mut Lexer, encoding: Encoding, mut take: impl FnMut(i64)) -> Result<usize> {
    let count = count(lexer)?;
    if count == Some(0) && lexer.peek()? != Some(b'(') {
        return Ok(0);
    }
    if let Some(count @ ..=MOST_REPEATED_LABELS) = count
        && lexer.accept(b'{')?
    {
        let Token::Word(word) = lexer.token()? else { return Err(lexer.lacks("a label")) };
        std::iter::repeat_n(number(word.as_bytes())?, count).for_each(take);
        return lexer.expect(b'}').map(|()| count);
    }
    lexer.expect(b'(')?;
    let count = match (encoding.binary, count) {
        (true, Some(count)) => raw(lexer, count, encoding.label, |bytes| {
            for bits in bytes.chunks_exact(encoding.label).map(|bytes| bits(bytes, encoding)) {
                take(if encoding.label == 4 { (bits as i32).into() } else { bits as i64 });
            }
            Ok(())
        })
        .map(|()| count),
        _ => text(lexer, None, count, |word| number(word).map(&mut take)),
    }?;
    lexer.expect(b')').map(|()| count)
}

/// Hands on runs of whole numbers of this width, which must end at a closing bracket.
pub fn raw(
    lexer: &mut Lexer,
    mut left: usize,
    width: usize,
    mut take: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    while left > 0 {
        let ahead = lexer.ahead(width)?;
        let count = left.min(ahead.len() / width);
        ensure!(count > 0, CUT);
        take(&ahead[..count * width])?;
        lexer.advance(count * width);
        left -= count;
    }
    match lexer.ahead(1)?.first() {
        Some(b')') => Ok(()),
        Some(_) => {
            bail!("a binary list does not end at byte {}, as its length says", lexer.offset())
        }
        None => bail!(CUT),
    }
}

fn bits(bytes: &[u8], encoding: Encoding) -> u64 {
    let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
    match (encoding.big_endian, bytes.try_into()) {
        (true, _) => bytes.iter().fold(0, push),
        (false, Ok(wide)) => u64::from_le_bytes(wide),
        (false, Err(_)) => bytes.iter().rev().fold(0, push),
    }
}

fn number<T: FromStr>(word: &[u8]) -> Result<T> {
    let parsed = str::from_utf8(word).ok().and_then(|word| word.parse().ok());
    parsed.with_context(|| format!("{:?} in a list is no number", String::from_utf8_lossy(word)))
}

/// Hands on the words of a list whose items are single, or `group` of them in brackets.
fn text(
    lexer: &mut Lexer,
    group: Option<usize>,
    count: Option<usize>,
    mut take: impl FnMut(&[u8]) -> Result<()>,
) -> Result<usize> {
    let (mut items, mut within) = (0, None);
    loop {
        let ahead = lexer.ahead(LONGEST_NUMBER)?;
        let mut len = 1;
        match (ahead.first(), &mut within) {
            (None, _) => bail!(CUT),
            (Some(byte), _) if byte.is_ascii_whitespace() => {}
            (Some(b')'), None) => break,
            (Some(b'('), None) if group.is_some() => within = Some(0),
            (Some(b')'), Some(found)) if group == Some(*found) => {
                (items, within) = (items + 1, None)
            }
            (Some(b'/'), _) if matches!(ahead.get(1), Some(b'/' | b'*')) => {
                (lexer.hand_written, len) = (true, 0);
                lexer.peek()?;
            }
            (Some(&first), within) => {
                let ends =
                    |byte: &u8| byte.is_ascii_whitespace() || matches!(byte, b'(' | b')' | b'/');
                len = ahead.iter().take(LONGEST_NUMBER).position(ends).unwrap_or(0);
                ensure!(len > 0 || ahead.len() >= LONGEST_NUMBER || ends(&first), CUT);
                if len == 0 || within.is_some() != group.is_some() || b"$#;".contains(&first) {
                    lexer.hand_written |= b"$#".contains(&first);
                    bail!("item {items} of a list is malformed, at byte {}", lexer.offset());
                }
                take(&ahead[..len])?;
                *within.as_mut().unwrap_or(&mut items) += 1;
            }
        }
        lexer.advance(len);
    }
    match count {
        Some(count) if count != items => {
            bail!("a list is said to have {count} items, but has {items}")
        }
        _ => Ok(items),
    }
}
