//! Tables of text, in each format that we write.

use unicode_normalization::char::is_combining_mark;

use crate::format::escape;

pub struct Table {
    /// Each heading, and whether its column holds numbers.
    pub columns: Vec<(&'static str, bool)>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    /// The headings and the rows, with each cell passed through `escape`.
    fn lines(&self, escape: fn(&str) -> String) -> Vec<Vec<String>> {
        let headings = self.columns.iter().map(|column| escape(column.0)).collect();
        std::iter::once(headings)
            .chain(self.rows.iter().map(|row| row.iter().map(|cell| escape(cell)).collect()))
            .collect()
    }

    fn aligned(&self, escape: fn(&str) -> String) -> Vec<Vec<String>> {
        let width =
            |cell: &str| cell.chars().filter(|&character| !is_combining_mark(character)).count();
        let mut lines = self.lines(escape);
        for (at, &(_, numbers)) in self.columns.iter().enumerate() {
            let widest = lines.iter().map(|line| width(&line[at])).max().unwrap_or(0);
            for cell in lines.iter_mut().map(|line| &mut line[at]) {
                cell.insert_str(
                    if numbers { 0 } else { cell.len() },
                    &" ".repeat(widest - width(cell)),
                );
            }
        }
        lines
    }

    pub fn text(&self) -> String {
        let lines = self.aligned(|cell| cell.replace(char::is_control, " "));
        lines.iter().map(|line| line.join("  ").trim_end().to_string() + "\n").collect()
    }

    pub fn markdown(&self) -> String {
        let mut lines = self.aligned(escape::markdown);
        lines.insert(
            1,
            self.columns
                .iter()
                .map(|column| if column.1 { "---:" } else { "---" }.into())
                .collect(),
        );
        lines.iter().map(|line| format!("| {} |\n", line.join(" | "))).collect()
    }

    /// A `tabular` that needs no package. Numbers and headings are ours, and the rest is in typewriter type.
    pub fn latex(&self) -> String {
        let line = |(index, cells): (usize, &Vec<String>)| {
            let cell = |(text, &(_, numbers)): (&String, &(&str, bool))| match index == 0 || numbers
            {
                // Braces keep a bracket from being read as an option of the line break before it.
                true => {
                    format!("{{{}}}", text.replace("{\\char45}", "-").replace("{\\char37}", "\\%"))
                }
                false => format!("\\texttt{{{text}}}"),
            };
            let cells: Vec<_> = cells.iter().zip(&self.columns).map(cell).collect();
            format!("{} \\\\{}\n", cells.join(" & "), if index == 0 { " \\hline" } else { "" })
        };
        let lines: String = self.lines(escape::latex).iter().enumerate().map(line).collect();
        let sides: String = self.columns.iter().map(|it| if it.1 { 'r' } else { 'l' }).collect();
        format!("\\begin{{tabular}}{{{sides}}} \\hline\n{lines}\\hline\n\\end{{tabular}}\n")
    }

    pub fn without(&self, headings: &[&str]) -> Table {
        let is_kept = |at: &usize| !headings.contains(&self.columns[*at].0);
        let kept = || (0..self.columns.len()).filter(is_kept);
        Table {
            columns: kept().map(|at| self.columns[at]).collect(),
            rows: self.rows.iter().map(|row| kept().map(|at| row[at].clone()).collect()).collect(),
        }
    }

    pub fn csv(&self) -> String {
        self.lines(escape::csv).iter().map(|line| line.join(",") + "\n").collect()
    }

    /// An array with an object for each row.
    pub fn json(&self) -> String {
        use serde_json::Value;
        let field = |(&(heading, numbers), cell): (&(&'static str, bool), &String)| {
            (
                heading,
                cell.parse().ok().filter(|_| numbers).map_or(Value::from(&**cell), Value::Number),
            )
        };
        let rows =
            self.rows.iter().map(|row| self.columns.iter().zip(row).map(field).collect::<Value>());
        format!("{:#}\n", rows.collect::<Value>())
    }

    pub fn html(&self) -> String {
        let line = |(index, cells): (usize, &Vec<String>)| {
            let tag = if index == 0 { "th" } else { "td" };
            let class = |numbers| if numbers { " class=\"number\"" } else { "" };
            let cell = |(text, &(_, numbers))| format!("<{tag}{}>{text}</{tag}>", class(numbers));
            format!("<tr>{}</tr>\n", cells.iter().zip(&self.columns).map(cell).collect::<String>())
        };
        format!(
            "<table>\n{}</table>\n",
            self.lines(escape::html).iter().enumerate().map(line).collect::<String>()
        )
    }
}
