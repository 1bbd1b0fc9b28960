//! What the title of a column says: its name, its units, and whether it holds data or tells when
//! and where.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Data,
    /// A time or a count of steps. The lowest rank is the likeliest to be the time axis.
    Time(u8),
    Position,
    /// A running number, or a label.
    Index,
}

/// Names without their case and punctuation. The place of a list is its rank.
const TIMES: [&str; 4] = [
    "t tt time times flowtime physicaltime solutiontime simulationtime simtime curtime currenttime \
     elapsedtime datetime timestamp tspan tvec zeit tiempo",
    "date datum",
    "step steps timestep timeiter accumulatedtimestep istep nstep snapshot frame",
    "iter iteration iterations outeriter inneriter",
];
/// The rank of a name that merely starts or ends with "time", such as `cpu_time`.
pub const OTHER_TIME: u8 = TIMES.len() as u8;
const POSITIONS: &str = "x y z lon lat longitude latitude x-coordinate y-coordinate z-coordinate \
                         points:0 points:1 points:2 position";
const INDICES: &str =
    "index idx id row node nodenumber cellnumber point pointid record name no no. nr # unnamed:0";
const SECONDS: &str = "s sec second seconds ms us µs ns";
const LONGER_TIMES: &str = "min h hr hours d days";
const UNITS: &str = "- 1 % m mm cm kg K Pa kPa hPa MPa bar deg °C °F degC mV Volt Volts Hz";
/// SU2 and OpenFOAM name a quantity in brackets after these.
const OPERATIONS: &str = "rms relrms bgs avg min max mag sum sumMag location average areaAverage \
                          areaIntegrate volAverage volIntegrate weightedAverage weightedSum";

fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

/// Splits a title such as `U [m/s]` or `U (m/s)`.
pub fn name_and_units(title: &str) -> (&str, Option<&str>) {
    let bracketed = |open: char, close: char| {
        let inside = title.strip_suffix(close)?;
        // The units may have brackets of their own, and so may the name.
        let mut depth = 1;
        let (at, _) = inside.char_indices().rfind(|&(_, c)| {
            depth += i32::from(c == close) - i32::from(c == open);
            depth == 0
        })?;
        Some((&inside[..at], &inside[at + 1..])).filter(|(name, _)| !name.is_empty())
    };
    // u(1) is an element, not a unit.
    let is_element = |name: &str, units: &str| !name.ends_with(' ') && units.parse::<u64>().is_ok();
    let parenthesised = || {
        bracketed('(', ')')
            .filter(|(_, units)| units.contains(char::is_alphabetic) || is_unit(units))
    };
    match bracketed('[', ']').or_else(parenthesised) {
        Some((name, units))
            if !is_element(name, units) && (!is_among(name, OPERATIONS) || is_unit(units)) =>
        {
            (name.trim(), Some(units.trim()).filter(|units| !units.is_empty()))
        }
        _ => (title, None),
    }
}

pub fn is_unit(text: &str) -> bool {
    (is_among(text, UNITS) || is_among(text, SECONDS) || text.starts_with(['[', '(']))
        || (text.contains('/') && text.len() < 8)
}

pub fn with_unit(name: &str, unit: &str) -> String {
    let bare = |open, close| unit.strip_prefix(open)?.strip_suffix(close);
    match bare('[', ']').or(bare('(', ')')).unwrap_or(unit).trim() {
        "" | "-" => name.to_owned(),
        unit if name_and_units(name).1 == Some(unit) => name.to_owned(),
        unit => format!("{name} [{unit}]"),
    }
}

/// What a column's name and units say about it.
pub fn role((name, units): (&str, Option<&str>), is_first: bool) -> Role {
    let lower = name.to_lowercase();
    // As in "Date Time, GMT+02:00" and "Physical Time: Physical Time".
    let head = lower.split([',', ':']).next().unwrap_or("");
    let bare = head.replace([' ', '_', '-', '.', '/'], "");
    let is_duration =
        units.is_some_and(|units| is_among(units, SECONDS) || is_among(units, LONGER_TIMES));
    // T is a temperature more often than a time.
    let rank = TIMES.iter().position(|list| is_among(&bare, list));
    if let Some(rank) = rank.filter(|_| bare.len() > 2 || ["t", "tt"].contains(&name)) {
        Role::Time(rank as u8)
    } else if is_first && (is_duration || lower == "x-axis") {
        Role::Time(0)
    } else if lower.starts_with("time")
        || ["_time", "-time"].iter().any(|end| lower.ends_with(end))
        || (is_first && lower.ends_with(" time"))
    {
        Role::Time(OTHER_TIME)
    } else if is_among(&lower, POSITIONS) && (is_first || lower != "position") {
        Role::Position
    } else if is_among(&lower.replace(' ', ""), INDICES)
        || (is_first && ["", "i", "n"].contains(&name))
    {
        Role::Index
    } else {
        Role::Data
    }
}

/// Whether the name is that of a column of classes, if it holds whole numbers.
pub fn names_classes(name: &str) -> bool {
    let lower = name.to_lowercase();
    let words = "flag flags mask status state type class label valid isvalid qc chc code id";
    lower.split(|c: char| !c.is_alphabetic()).any(|word| is_among(word, words))
}

/// Whether the values rise in equal steps, to the rounding of printed numbers.
pub fn is_evenly_rising(values: &[f64]) -> bool {
    let [first, _, .., last] = values else {
        return false;
    };
    let step = (last - first) / (values.len() - 1) as f64;
    step > 0.0 && values.windows(2).all(|pair| (pair[1] - pair[0] - step).abs() <= 0.02 * step)
}
