//! The functions that only arrange values, as solvers write them to make vectors.

/// The operand that each component takes, or none for zeros. Any other function gives nothing.
pub fn components(function: &str) -> Option<Vec<Option<usize>>> {
    let text = function.replace(char::is_whitespace, "").to_ascii_lowercase();
    let inner = text.strip_prefix("join(").map_or(Some(&*text), |rest| rest.strip_suffix(')'))?;
    let operand = |word: &str| word.strip_prefix('$')?.parse::<usize>().ok();
    let is_zero = |word: &str| word.parse() == Ok(0.0);
    let component = |term: &str| match (term.split_once('*'), term.split_once('-')) {
        (Some((a, b)), _) => (is_zero(a) && operand(b).is_some()
            || operand(a).is_some() && is_zero(b))
        .then_some(None),
        (_, Some((a, b))) => (a == b && operand(a).is_some()).then_some(None),
        _ if is_zero(term) => Some(None),
        _ => operand(term).map(Some),
    };
    let all: Vec<_> = inner.split([',', '#']).map(component).collect::<Option<_>>()?;
    all.iter().any(Option::is_some).then_some(all)
}

#[cfg(test)]
mod tests {
    use super::components;

    #[test]
    fn only_arrangements_are_understood() {
        assert_eq!(components("JOIN($1 , $0, 0*$0)"), Some(vec![Some(1), Some(0), None]));
        assert_eq!(components("$0-$0 # $2 # $1*0.0"), Some(vec![None, Some(2), None]));
        for other in ["$0-$1", "2*$0", "JOIN($0;$1)", "SQRT($0)", "JOIN($0,-$1)", "0*$0", ""] {
            assert_eq!(components(other), None, "{other}");
        }
    }
}
