//! What an experiment found, laid out beside what was published.

use std::fmt::{self, Display};

/// A figure further than this from the published one is marked and explained.
const TOLERANCE_DB: f32 = 2.0;
/// Under this a filter has diverged, and its figure means nothing.
const DIVERGED_DB: f32 = -100.0;
const PAGE_COLUMNS: usize = 96;

#[derive(Clone, Copy, Debug)]
pub struct Figure {
    ours: f32,
    published: Option<f32>,
    in_decibels: bool,
}

/// A figure in decibels.
pub fn db(ours: f32, published: impl Into<Option<f32>>) -> Figure {
    Figure {
        ours,
        published: published.into(),
        in_decibels: true,
    }
}

/// A whole number. One that is not finite stands for none.
pub fn count(ours: f32, published: impl Into<Option<f32>>) -> Figure {
    Figure {
        in_decibels: false,
        ..db(ours, published)
    }
}

impl Figure {
    fn differs(&self) -> bool {
        let near = |published: f32| (self.ours - published).abs() <= TOLERANCE_DB;
        self.in_decibels && !self.published.is_none_or(near)
    }

    fn text(&self) -> String {
        let decimals = usize::from(self.in_decibels);
        let ours = match self.ours.is_finite() && self.ours > DIVERGED_DB {
            true => format!("{:.decimals$}", self.ours),
            false => "-".into(),
        };
        let mark = if self.differs() { "*" } else { "" };
        match self.published {
            Some(published) => format!("{ours} ({published:.decimals$}){mark}"),
            None => ours,
        }
    }
}

pub type Row = (String, Vec<Figure>);

pub fn row(label: impl Display, figures: impl IntoIterator<Item = Figure>) -> Row {
    (label.to_string(), figures.into_iter().collect())
}

/// Tables, checked claims and notes, in the order they were found.
#[derive(Default)]
pub struct Findings {
    lines: Vec<String>,
    /// Whether a figure is marked and not yet explained.
    marked: bool,

    /// A PNG file's bytes.
    pub picture: Option<Vec<u8>>,
}

impl Findings {
    /// `heads` are the labels' own, then each column's.
    pub fn table(&mut self, heads: &[&str], rows: &[Row]) {
        let mut cells = vec![
            heads
                .iter()
                .map(|head| head.to_string())
                .collect::<Vec<_>>(),
        ];
        for (label, figures) in rows {
            self.marked |= figures.iter().any(Figure::differs);
            cells.push(
                [label.clone()]
                    .into_iter()
                    .chain(figures.iter().map(Figure::text))
                    .collect(),
            );
        }
        let width = |column| {
            cells
                .iter()
                .filter_map(|row| row.get(column))
                .map(String::len)
                .max()
        };
        self.lines.push(String::new());
        for row in &cells {
            let padded = row
                .iter()
                .enumerate()
                .map(|(column, cell)| format!("  {cell:0$} ", width(column).unwrap_or(0)));
            self.lines
                .push(padded.collect::<String>().trim_end().into());
        }
        self.lines.push(String::new());
    }

    /// Says why figures differ, if any has been marked since the last time.
    pub fn explain(&mut self, why: impl Display) {
        if std::mem::take(&mut self.marked) {
            self.note(format_args!("* {why}"));
        }
    }

    /// One of the paper's conclusions, whether it `holds` here, and why it might not.
    pub fn claim(&mut self, claim: &str, holds: bool, why_not: impl Display) {
        match holds {
            true => self.note(format_args!("As published: {claim}.")),
            false => self.note(format_args!(
                "Not as published: they found that {claim}. {why_not}"
            )),
        }
    }

    /// A paragraph, wrapped to the page.
    pub fn note(&mut self, words: impl Display) {
        let mut line = String::from(" ");
        for word in words.to_string().split_whitespace() {
            if line.len() + 1 + word.len() > PAGE_COLUMNS {
                self.lines.push(std::mem::replace(&mut line, "   ".into()));
            }
            line = line + " " + word;
        }
        self.lines.push(line);
    }

    /// Whether every claim held.
    #[cfg(test)]
    pub fn agree(&self) -> bool {
        !self.to_string().contains("Not as published")
    }

    /// Lines to be shown as they are.
    pub fn verbatim(&mut self, lines: impl IntoIterator<Item = String>) {
        self.lines.extend(lines);
    }

    /// What `experiment` finds in a few seconds of the built-in voice.
    #[cfg(test)]
    pub fn quickly(experiment: fn(&super::material::Material, &mut Self)) -> Self {
        let material = super::material::Material {
            speech: None,
            noise: None,
            most_seconds: 2.5,
        };
        let mut findings = Self::default();
        experiment(&material, &mut findings);
        assert!(
            !findings.marked,
            "a difference is not explained in\n{findings}"
        );
        findings
    }

    /// Our figures in the first row that starts with `label`, as they are printed.
    #[cfg(test)]
    pub fn ours(&self, label: &str) -> Vec<f32> {
        let row = self
            .lines
            .iter()
            .find_map(|line| line.trim_start().strip_prefix(label));
        let cells = row
            .unwrap_or_else(|| panic!("no {label} in\n{self}"))
            .split_whitespace();
        cells.filter_map(|cell| cell.parse().ok()).collect()
    }
}

impl Display for Findings {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.lines.join("\n").replace("\n\n\n", "\n\n").trim_end())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_difference_of_more_than_two_decibels_is_explained() {
        let shown = |figure| {
            let mut findings = Findings::default();
            findings.table(&["", "SER"], &[row("exact", [figure])]);
            findings.explain("because");
            findings.to_string()
        };
        assert!(shown(db(21.1, 23.0)).ends_with("21.1 (23.0)"));
        assert!(shown(db(20.9, 23.0)).ends_with("20.9 (23.0)*\n\n  * because"));
        assert!(shown(db(f32::NAN, 23.0)).contains("because"));
        assert!(shown(count(500.0, 1000.0)).ends_with("500 (1000)"));
    }
}
