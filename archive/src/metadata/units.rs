//! Tells whether two spellings of a unit, such as "m/s" and "meter second-1", mean the same.

use std::collections::BTreeMap;

/// Deeper brackets are no unit, and would fill the stack.
const MOST_BRACKETS: usize = 8;
/// Factors that were multiplied in another order differ by less than this.
const ROUNDING: f64 = 1e-12;

/// Symbols, which take a prefix; names, in the singular and in any case; and the definition.
const KNOWN: [(&str, &str, &str); 25] = [
    ("m", "meter metre", ""),
    ("g", "gram", ""),
    ("s", "second sec", ""),
    ("K", "kelvin degk deg_k degreek degree_k degrees_k degree_kelvin degrees_kelvin °k", ""),
    ("mol", "mole", ""),
    ("A", "ampere", ""),
    ("rad", "radian", ""),
    ("°C", "celsius degc deg_c degreec degree_c degrees_c degree_celsius degrees_celsius", ""),
    ("°F", "fahrenheit degf deg_f degreef degree_f degrees_f degree_fahrenheit", ""),
    ("°", "degree deg", ""),
    ("°N", "degree_north degrees_north degree_n degrees_n degreen degreesn", ""),
    ("°E", "degree_east degrees_east degree_e degrees_e degreee degreese", ""),
    ("min", "minute", "60 s"),
    ("h", "hour hr", "3600 s"),
    ("d", "day", "86400 s"),
    ("wk", "week", "604800 s"),
    ("Hz", "hertz", "s-1"),
    ("N", "newton", "kg m s-2"),
    ("Pa", "pascal", "N m-2"),
    ("bar", "bar", "1e5 Pa"),
    ("mb", "mb", "mbar"),
    ("J", "joule", "N m"),
    ("W", "watt", "J s-1"),
    ("%", "percent", "0.01"),
    ("-", "none dimensionless unitless nondimensional", "1"),
];
const PREFIXES: [(&str, &str, f64); 11] = [
    ("f", "femto", 1e-15),
    ("p", "pico", 1e-12),
    ("n", "nano", 1e-9),
    ("u", "micro", 1e-6),
    ("µ", "micro", 1e-6),
    ("m", "milli", 1e-3),
    ("c", "centi", 1e-2),
    ("d", "deci", 1e-1),
    ("h", "hecto", 1e2),
    ("k", "kilo", 1e3),
    ("M", "mega", 1e6),
];

/// A factor, and powers of base units. A word that is not known is a base unit of its own.
struct Unit {
    factor: f64,
    powers: BTreeMap<String, i32>,
}

/// What a number in the unit `from` is multiplied by to be in `to`, if they measure the same.
pub fn ratio(from: &str, to: &str) -> Option<f64> {
    if from.trim() == to.trim() {
        return Some(1.0);
    }
    let (from, to) = (parse(from)?, parse(to)?);
    let left = |unit: &Unit| {
        let mut powers = unit.powers.clone();
        powers.retain(|_, power| *power != 0);
        powers
    };
    // kg/kg and mol/mol may each be called 1, but are not one another.
    let are_other_ratios = left(&from).is_empty()
        && !from.powers.is_empty()
        && !to.powers.is_empty()
        && from.powers != to.powers;
    let ratio = from.factor / to.factor;
    (left(&from) == left(&to) && !are_other_ratios && ratio.is_normal())
        .then_some(if (ratio - 1.0).abs() < ROUNDING { 1.0 } else { ratio })
}

fn parse(text: &str) -> Option<Unit> {
    let plain = |c: char| match c {
        '⁻' | '−' => '-',
        '¹' => '1',
        '²' => '2',
        '³' => '3',
        '·' => ' ',
        'μ' => 'µ',
        '[' | '{' => '(',
        ']' | '}' => ')',
        other => other,
    };
    let text: String = text.chars().map(plain).collect();
    let text = text.replace("**", "^").replace(" per ", "/");
    let text = text.replace("degrees ", "degrees_").replace("degree ", "degree_");
    let text = text.replace("deg ", "deg_");
    let mut rest = text.as_str();
    product(&mut rest, 0).filter(|_| rest.is_empty())
}

/// Reads factors up to the end or a closing bracket.
fn product(rest: &mut &str, depth: usize) -> Option<Unit> {
    let mut unit = Unit { factor: 1.0, powers: BTreeMap::new() };
    loop {
        *rest = rest.trim_start_matches([' ', '*', '.']);
        if rest.is_empty() || rest.starts_with(')') {
            return Some(unit);
        }
        let sign = if rest.starts_with('/') { -1 } else { 1 };
        *rest = rest.trim_start_matches(['/', ' ']);
        let next = factor(rest, depth)?;
        let power = sign * i32::from(exponent(rest).unwrap_or(1));
        unit.factor *= next.factor.powi(power);
        for (base, own) in next.powers {
            let sum = unit.powers.entry(base).or_default();
            *sum = sum.checked_add(own.checked_mul(power)?)?;
        }
    }
}

fn factor(rest: &mut &str, depth: usize) -> Option<Unit> {
    if let Some(inner) = rest.strip_prefix('(').filter(|_| depth < MOST_BRACKETS) {
        *rest = inner;
        let unit = product(rest, depth + 1)?;
        *rest = rest.strip_prefix(')')?;
        return Some(unit);
    }
    if rest.starts_with(|c: char| c.is_ascii_digit()) {
        let factor = take(rest, |c| c.is_ascii_digit() || ".eE+-".contains(c)).parse().ok()?;
        return Some(Unit { factor, powers: BTreeMap::new() });
    }
    let word = match *rest == "-" {
        true => std::mem::take(rest),
        false => take(rest, |c| c.is_alphabetic() || "_°%".contains(c)),
    };
    (!word.is_empty()).then(|| word_unit(word))
}

fn exponent(rest: &mut &str) -> Option<i8> {
    let mut after = rest.strip_prefix('^').unwrap_or(rest);
    let is_bracketed = after.len() < rest.len() && after.starts_with('(');
    after = &after[usize::from(is_bracketed)..];
    let power = take(&mut after, |c| c.is_ascii_digit() || c == '-' || c == '+').parse().ok()?;
    *rest = if is_bracketed { after.strip_prefix(')')? } else { after };
    Some(power)
}

/// The longest start of `rest` whose characters pass the test.
pub(super) fn take<'a>(rest: &mut &'a str, test: impl Fn(char) -> bool) -> &'a str {
    let taken;
    (taken, *rest) = rest.split_at(rest.find(|c| !test(c)).unwrap_or(rest.len()));
    taken
}

fn word_unit(word: &str) -> Unit {
    let lower = word.to_lowercase();
    let by_symbol = |word: &str| KNOWN.iter().find(|(symbol, ..)| *symbol == word);
    let by_name = |word: &str| {
        let is_it = |name: &str| word == name || word.strip_suffix('s') == Some(name);
        KNOWN.iter().find(|(_, names, _)| names.split(' ').any(is_it))
    };
    let prefixed = |&(symbol, name, factor): &(&str, &str, f64)| {
        let known = (word.strip_prefix(symbol).and_then(|rest| by_symbol(rest).or(by_name(rest))))
            .or_else(|| by_name(lower.strip_prefix(name)?))?;
        Some((known, factor))
    };
    let plain = by_symbol(word).or_else(|| by_name(&lower)).map(|known| (known, 1.0));
    let base = |name: &str| Unit { factor: 1.0, powers: BTreeMap::from([(name.to_owned(), 1)]) };
    let Some((&(symbol, _, definition), factor)) =
        plain.or_else(|| PREFIXES.iter().find_map(prefixed))
    else {
        return base(word);
    };
    let unit = parse(definition).filter(|_| !definition.is_empty()).unwrap_or_else(|| base(symbol));
    Unit { factor: factor * unit.factor, ..unit }
}

#[cfg(test)]
mod tests {
    use super::ratio;

    #[test]
    fn spellings_of_one_unit_agree() {
        let alike: [&[&str]; 7] = [
            &["m/s", "m s-1", "m s**-1", "m.s^-1", "meters per second", "Metre/sec", "m·s⁻¹"],
            &["W m-2", "W/m2", "W/m^2", "J/(m2 s)", "kg s^{-3}", "watt meter-2"],
            &["K", "kelvin", "degK", "degrees Kelvin"],
            &["degC", "Celsius", "degrees_C", "°C", "deg C"],
            &["hPa", "mbar", "millibars", "100 Pa", "mb"],
            &["kg kg-1", "1", "g/g", "-", ""],
            &["degrees_north", "degree_N"],
        ];
        for (at, spellings) in alike.iter().enumerate() {
            for spelling in *spellings {
                for (other, others) in alike.iter().enumerate() {
                    let expected = (at == other).then_some(1.0);
                    assert_eq!(ratio(spelling, others[0]), expected, "{spelling}, {}", others[0]);
                }
            }
        }
    }

    #[test]
    fn other_units_differ() {
        assert_eq!(ratio("hours", "min"), Some(60.0));
        assert_eq!(ratio("g/kg", "kg/kg"), Some(1e-3));
        for (a, b) in
            [("kg/kg", "mol/mol"), ("ms", "m s"), ("psu", "ppt"), ("m", &"(".repeat(9999))]
        {
            assert_eq!(ratio(a, b), None, "{a}");
        }
    }
}
