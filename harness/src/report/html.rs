//! A report as one page that needs no other file.

use std::fmt::Write;

use anyhow::Result;

use super::text::html;
use super::{Cell, Report, Section, Table, plot};

const STYLE: &str = "\
body{font:15px/1.5 system-ui,sans-serif;color:#1a1a1a;background:#fff;max-width:1180px;margin:2em auto;padding:0 1em}\
h2{border-top:1px solid #ccc;padding-top:1em;margin-top:2em}p,li{max-width:60em}\
.table{overflow-x:auto}table{border-collapse:collapse;margin:1em 0}caption{text-align:left;font-weight:600}\
th,td{padding:.25em .7em;border-bottom:1px solid #ddd;text-align:left}th{vertical-align:bottom}\
td.number{text-align:right;font-variant-numeric:tabular-nums;white-space:nowrap}\
.figures{display:flex;flex-wrap:wrap;gap:16px}.figures>*{width:570px;max-width:100%;height:auto;margin:0}\
img{width:100%;display:block}.holds{color:#006b3c}.fails{color:#b00020}";

pub fn page(report: &Report) -> Result<String> {
    let title = html(&report.title);
    let mut page = format!(
        "<!doctype html><html lang=en><meta charset=utf-8>\
         <meta name=viewport content='width=device-width'>\
         <title>{title}</title><style>{STYLE}</style><h1>{title}</h1>"
    );
    paragraphs(&mut page, &report.notes)?;
    if report.sections.len() > 1 {
        page += "<ol>";
        for Section { name, title, .. } in &report.sections {
            write!(page, "<li><a href='#{}'>{}</a>", html(name), html(title))?;
        }
        page += "</ol>";
    }
    report.sections.iter().try_for_each(|each| section(&mut page, each))?;
    Ok(page + "</html>\n")
}

fn paragraphs(page: &mut String, notes: &[String]) -> std::fmt::Result {
    notes.iter().try_for_each(|note| writeln!(page, "<p>{}</p>", html(note)))
}

fn section(page: &mut String, section: &Section) -> Result<()> {
    writeln!(page, "<h2 id='{}'>{}</h2>", html(&section.name), html(&section.title))?;
    paragraphs(page, &section.notes)?;
    section.tables.iter().try_for_each(|each| table(page, each))?;
    *page += "<ul>";
    for claim in &section.claims {
        let class = if claim.holds { "holds" } else { "fails" };
        let (text, evidence) = (html(&claim.claim), html(&claim.evidence));
        writeln!(page, "<li>{text}: <b class={class}>{}</b>. {evidence}", claim.verdict())?;
    }
    *page += "</ul><div class=figures>";
    for figure in &section.figures {
        *page += &plot::markup(figure)?;
    }
    Ok(writeln!(page, "</div>")?)
}

fn table(page: &mut String, table: &Table) -> std::fmt::Result {
    write!(page, "<div class=table><table><caption>{}</caption><tr>", html(&table.title))?;
    table.columns.iter().try_for_each(|column| write!(page, "<th>{}", html(column)))?;
    for row in &table.rows {
        *page += "\n<tr>";
        for cell in row {
            let class = if matches!(cell, Cell::Text(_)) { "" } else { " class=number" };
            write!(page, "<td{class}>{}", html(&cell.to_string()))?;
        }
    }
    writeln!(page, "</table></div>")
}
