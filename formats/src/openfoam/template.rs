//! A field's file without the lists that are compressed, and how it is made whole again.

use std::io::Write;
use std::ops::Range;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::file::Frame;
use super::list::{Encoding, Item};

/// Where the items of a list are among those of a variable, and how they are written.
#[derive(Serialize, Deserialize)]
pub struct Run {
    pub variable: String,
    /// Counted through the processors, one after another.
    pub first: usize,
    pub count: usize,
    pub item: Item,
    pub encoding: Encoding,
    pub lines: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Hole {
    /// The name of the time, without which most steps have the same template.
    Time,
    Values(Run),
    /// The length of a collated block, which begins after so many more bytes.
    Length(usize),
    /// The end of that block.
    End,
}

/// Gives the numbers of a run, item after item.
pub type Fetch<'a> = &'a mut dyn FnMut(&Run) -> Result<Vec<f64>>;

/// One line of JSON with the holes and their places, then the text.
pub fn make(frame: &Frame, runs: Vec<(Range<usize>, Run)>, time: &str) -> Result<Vec<u8>> {
    let mut cuts = Vec::from_iter(runs.into_iter().map(|(span, run)| (span, Hole::Values(run))));
    for span in &frame.locations {
        let is_edge = |byte: u8| byte == b'"' || byte == b'/';
        let found = frame.text[span.clone()].windows(time.len() + 2).rposition(|around| {
            matches!(around, [a, name @ .., b] if name == time.as_bytes() && is_edge(*a) && is_edge(*b))
        });
        cuts.extend(
            found.map(|at| span.start + at + 1).map(|at| (at..at + time.len(), Hole::Time)),
        );
    }
    for [digits, content] in &frame.blocks {
        cuts.push((digits.clone(), Hole::Length(content.start - digits.end)));
        cuts.push((content.end..content.end, Hole::End));
    }
    cuts.sort_by_key(|(span, _)| span.start);
    let (mut text, mut holes, mut done) = (Vec::new(), Vec::new(), 0);
    for (span, hole) in cuts {
        text.extend_from_slice(&frame.text[done..span.start]);
        holes.push((text.len(), hole));
        done = span.end;
    }
    Ok([&serde_json::to_vec(&holes)?[..], b"\n", &text, &frame.text[done..]].concat())
}

pub fn fill(template: &[u8], time: &str, fetch: Fetch<'_>, file: &mut dyn Write) -> Result<()> {
    const DAMAGED: &str = "its template in the archive is damaged";
    let line = template.iter().position(|&byte| byte == b'\n').context(DAMAGED)?;
    let holes: Vec<(usize, Hole)> = serde_json::from_slice(&template[..line]).context(DAMAGED)?;
    let (text, mut done) = (&template[line + 1..], 0);
    let mut block: Option<(usize, Vec<u8>)> = None;
    for (at, hole) in holes {
        let out: &mut dyn Write = if let Some((_, held)) = &mut block { held } else { file };
        out.write_all(text.get(done..at).context(DAMAGED)?)?;
        done = at;
        match hole {
            Hole::Time => out.write_all(time.as_bytes())?,
            Hole::Values(run) => write_list(&run, &fetch(&run)?, out)?,
            Hole::Length(gap) => ensure!(block.replace((gap, Vec::new())).is_none(), DAMAGED),
            Hole::End => {
                let (gap, held) = block.take().context(DAMAGED)?;
                write!(file, "{}", held.len().checked_sub(gap).context(DAMAGED)?)?;
                file.write_all(&held)?;
            }
        }
    }
    ensure!(block.is_none(), DAMAGED);
    Ok(file.write_all(&text[done..])?)
}

fn write_list(run: &Run, values: &[f64], out: &mut dyn Write) -> Result<()> {
    let Encoding { binary, big_endian, scalar, .. } = run.encoding;
    let (grouped, mut bytes) = (run.item != Item::Scalar, Vec::new());
    for (index, item) in values.chunks(run.item.components()).enumerate() {
        bytes.clear();
        if binary {
            for &value in item {
                let start = bytes.len();
                match scalar {
                    4 => bytes.extend((value as f32).to_le_bytes()),
                    _ => bytes.extend(value.to_le_bytes()),
                }
                if big_endian {
                    bytes[start..].reverse();
                }
            }
        } else {
            bytes.extend(if run.lines { Some(b'\n') } else { (index > 0).then_some(b' ') });
            for (component, &value) in item.iter().enumerate() {
                bytes.extend(if component > 0 { Some(b' ') } else { grouped.then_some(b'(') });
                write_number(value, &mut bytes)?;
            }
            bytes.extend(grouped.then_some(b')'));
        }
        out.write_all(&bytes)?;
    }
    Ok(out.write_all(if run.lines { b"\n" } else { b"" })?)
}

/// In the style of C's `%g`, with the fewest digits that give the value back: rounding to the
/// case's precision would add to the error.
fn write_number(value: f64, out: &mut Vec<u8>) -> std::io::Result<()> {
    if value.is_nan() {
        return out.write_all(b"nan");
    }
    if value == 0.0 || value.is_infinite() || (1e-4..1e6).contains(&value.abs()) {
        return write!(out, "{value}");
    }
    let text = format!("{value:e}");
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    write!(out, "{digits}e{:+03}", exponent.parse::<i32>().unwrap_or(0))
}
