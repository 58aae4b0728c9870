//! Markdown tables, and the statistics in them.

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn rms_from(centre: f64, values: &[f64]) -> f64 {
    mean(&values.iter().map(|value| (value - centre).powi(2)).collect::<Vec<_>>()).sqrt()
}

pub fn lowest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::INFINITY, f64::min)
}

pub fn median(values: &[f64]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    mean(&sorted[(values.len() - 1) / 2..=values.len() / 2])
}

pub fn listed(values: &[f64], digits: usize) -> String {
    values.iter().map(|value| format!("{value:.digits$}")).collect::<Vec<_>>().join(", ")
}

pub fn row(cells: &[&str]) -> String {
    format!("| {} |\n", cells.join(" | "))
}

pub fn header(cells: &[&str]) -> String {
    row(cells) + &row(&vec!["---"; cells.len()])
}
