//! The programs and instruments whose headers say more than a line of titles, or hold numbers.

use anyhow::{Result, bail, ensure};

use super::cell::number;
use super::columns::with_unit;
use super::probes::{self, Probes};
use super::sample::Line;
use super::split::{cells, comment, filled};
use super::titles::Titles;

/// What is known of a file because of who wrote it.
#[derive(Default)]
pub struct Conventions {
    /// How many of the sampled lines are its header.
    pub header: usize,
    pub separator: Option<char>,
    pub titles: Titles,
    /// The last columns, if they hold words but may be empty for a long time.
    pub words: Vec<usize>,
    /// The cells at the start of each row that hold settings, not data.
    pub margin: usize,
    /// The first time and the step, where the rows have none.
    pub clock: Option<(f64, f64)>,
    /// How the lines start at which the rows pause, and after which they go on.
    pub pause: Option<(&'static str, &'static str)>,
    pub probes: Option<Probes>,
}

impl Conventions {
    pub fn pauses(&self, line: &str) -> bool {
        self.pause.is_some_and(|(start, _)| line.starts_with(start))
    }

    pub fn resumes(&self, line: &str) -> bool {
        self.pause.is_some_and(|(_, end)| line.trim_start().starts_with(end))
    }

    /// Looks for OpenFOAM's list of the probes that have a column each.
    pub fn find_probes(&mut self, preamble: &[Line], titles: &mut Titles, columns: usize) {
        if let Some(found) = probes::openfoam(preamble).filter(|found| found.len() + 1 == columns) {
            let names = found.numbers.iter().map(|number| format!("probe_{number}"));
            titles.names = ["Time".to_owned()].into_iter().chain(names).collect();
            titles.lines.extend(&found.lines);
            self.probes = Some(found);
        }
    }

    fn titled(header: usize, separator: Option<char>, titles: Titles) -> Self {
        Self { header, separator, titles, ..Self::default() }
    }
}

pub fn recognise(sample: &[Line]) -> Result<Conventions> {
    /// The lines of these writers are far shorter, and are taken apart without care for memory.
    const LONGEST_LINE: usize = 1 << 20;
    let sample = &sample[..sample.iter().take_while(|line| line.text.len() < LONGEST_LINE).count()];
    let Some(first) = sample.first() else { return Ok(Conventions::default()) };
    if first.text.starts_with("LAMMPS (") {
        return lammps(sample);
    }
    let known = [campbell, labview, hobo, tektronix, rigol, nek].iter().find_map(|of| of(sample));
    Ok(known.or_else(|| tecplot(sample)).unwrap_or_default())
}

fn row(line: &Line, separator: char) -> Vec<&str> {
    cells(&line.text, separator).collect()
}

fn titles_with_units(names: &[&str], units: &[&str]) -> Vec<String> {
    let title = |(at, name): (usize, &&str)| with_unit(name, units.get(at).unwrap_or(&""));
    names[..filled(names.iter().copied())].iter().enumerate().map(title).collect()
}

/// A log, with a table of thermodynamic output for each run.
fn lammps(sample: &[Line]) -> Result<Conventions> {
    let pause = ("Loop time", "Per MPI rank memory");
    let starts_run = |line: &Line| line.text.starts_with(pause.1);
    let is_titles = |line: &Line| line.text.trim_start().starts_with("Step ");
    let at = (sample.iter().position(starts_run).map(|before| before + 1))
        .or_else(|| sample.iter().position(is_titles));
    let Some((at, line)) = at.and_then(|at| Some((at, sample.get(at)?))) else {
        bail!("it is a LAMMPS log with no table of thermodynamic output");
    };
    ensure!(
        !line.text.starts_with('-'),
        "it is a LAMMPS log in thermo_style multi or yaml; only one and custom print a table"
    );
    let pause = if is_titles(line) { (pause.0, "Step ") } else { pause };
    let titles = Titles::new(titles_with_units(&row(line, ' '), &[]), vec![line.number]);
    Ok(Conventions { pause: Some(pause), ..Conventions::titled(at + 1, Some(' '), titles) })
}

/// TOA5: the logger, names, units and the kind of each statistic.
fn campbell(sample: &[Line]) -> Option<Conventions> {
    let [logger, names, units, ..] = sample else { return None };
    let separator = logger.text.trim_start_matches('"').strip_prefix("TOA5")?;
    let separator = separator.trim_start_matches('"').chars().next().filter(char::is_ascii)?;
    let mut labels = row(units, separator);
    labels.iter_mut().filter(|unit| ["TS", "RN"].contains(unit)).for_each(|unit| *unit = "");
    let titles = titles_with_units(&row(names, separator), &labels);
    let titles = Titles::new(titles, vec![names.number, units.number]);
    Some(Conventions::titled(4, Some(separator), titles))
}

/// .lvm: settings for the file, and for each channel in its column.
fn labview(sample: &[Line]) -> Option<Conventions> {
    sample[0].text.starts_with("LabVIEW Measurement").then_some(())?;
    let at = sample.iter().position(|line| line.text.starts_with("X_Value"))?;
    let separator = sample[at].text["X_Value".len()..].chars().next().filter(char::is_ascii)?;
    let setting = |name: &str| {
        let mut rows = sample[..at].iter().map(|line| row(line, separator));
        rows.find(|cells| cells.first() == Some(&name)).unwrap_or_default()
    };
    let mut titles = titles_with_units(&row(&sample[at], separator), &setting("Y_Unit_Label"));
    let along = match setting("X_Dimension").get(1) {
        None | Some(&"Time") => "time [s]".to_owned(),
        Some(other) => (*other).to_owned(),
    };
    let is_time = along.starts_with("time");
    titles.iter_mut().filter(|title| title.starts_with("X_Value")).for_each(|t| *t = along.clone());
    let common = |name: &str| {
        let values = Vec::from_iter(setting(name).into_iter().filter_map(number));
        values.first().copied().filter(|first| values.iter().all(|value| value == first))
    };
    Some(Conventions {
        words: Vec::from_iter(titles.iter().rposition(|title| title == "Comment")),
        clock: common("X0").zip(common("Delta_X")).filter(|_| is_time),
        pause: Some(("Channels", "***End_of_Header***")),
        ..Conventions::titled(at + 1, Some(separator), Titles::new(titles, vec![sample[at].number]))
    })
}

/// Readings, whose titles have units, and then events such as "Logged".
fn hobo(sample: &[Line]) -> Option<Conventions> {
    let at = sample.iter().take(2).position(|line| line.text.contains("(LGR S/N"))?;
    let separator = sample[at].text.strip_prefix("\"#\"")?.chars().next().filter(char::is_ascii)?;
    let title = |title: &str| {
        let title = title.split(" (LGR S/N").next().unwrap_or(title);
        match title.rsplit_once(", ") {
            Some((name, unit)) if !unit.starts_with("GMT") => with_unit(name, unit),
            _ => title.to_owned(),
        }
    };
    let titles = Vec::from_iter(row(&sample[at], separator).into_iter().map(title));
    let readings = titles.iter().rposition(|title| title.ends_with(']'))? + 1;
    Some(Conventions {
        words: (readings..titles.len()).collect(),
        // The line stays in the header, for its serial numbers.
        ..Conventions::titled(at + 1, Some(separator), Titles::new(titles, Vec::new()))
    })
}

/// Settings in the first three columns of the first rows, beside the times and the readings.
fn tektronix(sample: &[Line]) -> Option<Conventions> {
    let first = row(&sample[0], ',');
    (first[0] == "Record Length" && filled(first.iter().copied()) == 5).then_some(())?;
    let setting = |name: &str, usual: &'static str| {
        let mut rows = sample.iter().map(|line| row(line, ','));
        rows.find(|cells| cells.len() > 1 && cells[0] == name).map_or(usual, |cells| cells[1])
    };
    let along = match setting("Horizontal Units", "s") {
        "s" => with_unit("time", "s"),
        unit => with_unit("x", unit),
    };
    let titles = vec![along, with_unit(setting("Source", "signal"), setting("Vertical Units", ""))];
    let titles = Titles::new(titles, Vec::new());
    Some(Conventions { margin: 3, ..Conventions::titled(0, Some(','), titles) })
}

/// The first time and the step follow the units, as if they were two more columns.
fn rigol(sample: &[Line]) -> Option<Conventions> {
    let (names, units) = (row(&sample[0], ','), row(sample.get(1)?, ','));
    let at = names.windows(2).position(|pair| pair == ["Start", "Increment"])?;
    let clock = (number(units.get(at)?)?, number(units.get(at + 1)?)?);
    (filled(row(sample.get(2)?, ',').into_iter()) == at).then_some(())?;
    let mut titles = titles_with_units(&names[..at], &units);
    if units[0] == "Sequence" {
        *titles.first_mut()? = "index".into();
    }
    let titled = Conventions::titled(2, Some(','), Titles::new(titles, Vec::new()));
    Some(Conventions { clock: Some(clock), ..titled })
}

/// A history: the probes, and then a row for each of them at each time.
fn nek(sample: &[Line]) -> Option<Conventions> {
    let probes = probes::nek(sample)?;
    let titles = Titles::new(vec!["time".into()], probes.lines.clone());
    let titled = Conventions::titled(probes.len() + 1, Some(' '), titles);
    Some(Conventions { probes: Some(probes), ..titled })
}

/// The names after `VARIABLES =`, which may run over several lines.
fn tecplot(sample: &[Line]) -> Option<Conventions> {
    let names_in = |line: &Line| {
        let (key, names) = comment(&line.text).unwrap_or(&line.text).split_once('=')?;
        key.trim().eq_ignore_ascii_case("variables").then(|| names.to_owned())
    };
    let is_row = |line: &Line| {
        line.text.trim_start().starts_with(|c: char| c.is_ascii_digit() || "+-.*".contains(c))
    };
    let header = &sample[..sample.iter().position(is_row).unwrap_or(sample.len())];
    let found = |(at, line)| Some((at, names_in(line)?));
    let (at, mut list) = header.iter().enumerate().find_map(found)?;
    let more = header[at + 1..].iter().take_while(|line| line.text.trim().starts_with(['"', ',']));
    let mut lines = vec![header[at].number];
    for line in more {
        list += &line.text;
        lines.push(line.number);
    }
    let quote = ['"', '\''].into_iter().find(|&quote| list.contains(quote));
    let names: Vec<&str> = match quote {
        Some(quote) => list.split(quote).skip(1).step_by(2).map(str::trim).collect(),
        None if list.contains(',') => cells(&list, ',').collect(),
        None => cells(&list, ' ').collect(),
    };
    // Only lines that name their settings are surely no rows.
    let is_setting = |line: &&Line| line.text.contains(['=', '"']) || comment(&line.text).is_some();
    let settings = at + 1 + header[at + 1..].iter().take_while(is_setting).count();
    Some(Conventions::titled(settings, None, Titles::new(titles_with_units(&names, &[]), lines)))
}
