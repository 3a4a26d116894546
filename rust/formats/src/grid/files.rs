//! The tables of a file, or of several.

use super::{Grid, delimited, workbook};
use crate::archive::{self, Content};
use crate::error::{FormatError, Result, error_at, past_limit, quoted};
use crate::{MAX_BYTES, MAX_TABLES};

/// Among several files, only those with such an extension are taken for tables.
const EXTENSIONS: [&str; 8] = ["csv", "tsv", "tab", "txt", "xlsx", "xlsm", "xls", "ods"];

/// Whether a file of this name is read, when it is one of several.
pub fn is_table_file(name: &str) -> bool {
    let extension = name.trim_end_matches(".gz").rsplit_once('.').map(|parts| parts.1);
    extension.is_some_and(|extension| EXTENSIONS.iter().any(|e| e.eq_ignore_ascii_case(extension)))
}

/// A file's name without its folder and its extension.
pub fn stem(path: &str) -> &str {
    let file =
        path.trim_end_matches('/').rsplit('/').next().unwrap_or(path).trim_end_matches(".gz");
    file.rsplit_once('.').map_or(file, |(stem, _)| stem)
}

#[derive(Default)]
pub struct Grids {
    pub grids: Vec<Grid>,
    /// The names of the files that are no tables.
    pub others: Vec<String>,
    /// A code page that was told from the bytes.
    pub code_page: Option<&'static str>,
    size: usize,
}

impl Grids {
    pub fn one(grid: Grid) -> Self {
        Self { grids: vec![grid], ..Self::default() }
    }

    pub fn of(content: Content, code_page: Option<&str>) -> Result<Self> {
        if let Content::Files(files) = content {
            return Self::of_files(&files, code_page);
        }
        let mut all = Self::default();
        all.add(content, code_page).map(|()| all)
    }

    pub fn of_files(files: &[(String, impl AsRef<[u8]>)], code_page: Option<&str>) -> Result<Self> {
        let mut all = Self::default();
        for (name, bytes) in files {
            if !is_table_file(name) {
                all.others.push(name.clone());
                continue;
            }
            let first = all.grids.len();
            let added =
                archive::unpack(bytes.as_ref()).and_then(|content| all.add(content, code_page));
            added.map_err(|error| error_at(quoted(name), error))?;
            all.grids[first..].iter_mut().for_each(|grid| grid.file = Some(name.clone()));
        }
        Ok(all)
    }

    fn add(&mut self, content: Content, code_page: Option<&str>) -> Result<()> {
        self.size += content.size();
        if self.size > MAX_BYTES {
            return Err(archive::too_large("the files hold"));
        }
        match content {
            Content::Workbook(kind, bytes) => {
                let sheets = workbook::sheets(kind, &bytes)?;
                self.size += sheets.iter().map(|sheet| sheet.text.len()).sum::<usize>();
                self.grids.extend(sheets);
            }
            Content::Files(_) => {
                return Err(FormatError("this is an archive of files; unpack it".into()));
            }
            Content::Plain(bytes) => {
                let (text, guess) = archive::decode(&bytes, code_page)?;
                self.code_page = self.code_page.or(guess);
                self.grids.push(delimited::cells(&text)?);
            }
        }
        if self.grids.len() > MAX_TABLES { Err(past_limit(MAX_TABLES, "tables")) } else { Ok(()) }
    }

    /// A plan of ours that was saved beside the tables of its book is none of them.
    pub fn without_plans(mut self) -> Self {
        let opens_with = |grid: &Grid, titles: &str| {
            let count = titles.split(' ').count();
            grid.rows().next().is_some_and(|row| row.texts().take(count).eq(titles.split(' ')))
        };
        let is_plan = |grid: &&Grid| {
            opens_with(grid, "job step machine duration start end")
                || (grid.name() == "Summary" && opens_with(grid, "Item Value"))
        };
        let plans: Vec<_> =
            self.grids.iter().filter(is_plan).filter_map(|grid| grid.file.clone()).collect();
        let is_other = |grid: &Grid| grid.file.as_ref().is_none_or(|file| !plans.contains(file));
        if self.grids.iter().any(is_other) {
            self.grids.retain(is_other);
            self.others.extend(plans);
        }
        self
    }
}
