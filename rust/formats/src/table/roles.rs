//! Giving the columns of a table their roles: those that the user says, and then the vocabulary's.

use foldhash::{HashMap, HashSet};

use super::{Table, layouts};
use crate::dates::time_of_day;
use crate::error::{FormatError, Result, error_at, listed, quoted};
use crate::grid::Type;
use crate::mapping::{Inquiry, THE_REST, TableMapping, plain};
use crate::units::Unit;
use crate::vocabulary::{Cells, Kind, KindRule, Role, Sureness, is_blank};

impl<'a> Table<'a> {
    /// Takes it from a table with a kind to a canonical one.
    pub(super) fn take_roles(&mut self, inquiry: &'a Inquiry) -> Result<()> {
        let own = self.own;
        let Some(rule) = self.kind.and_then(Kind::rule) else { return Ok(()) };
        self.check_widths()?;
        let is_matrix = rule.kind == Kind::Changeovers && self.is_matrix();
        self.take_given_roles(rule, own, inquiry)?;
        let is_single = |role: &Role| {
            !rule.has_many(*role)
                && matches!(role.rule().cells, Cells::Any | Cells::Number)
                && *role < Role::Spent
        };
        if let Some(role) = rule.roles().filter(is_single).find(|&role| {
            self.all(role).len() > 1 && ![Role::Machine, Role::Route, Role::Worker].contains(&role)
        }) {
            let titles = listed(self.all(role).iter().map(|&at| self.columns[at].name.text), 5);
            return Err(FormatError(format!(
                "{}only one of {titles} can be the {}",
                self.place(),
                role.name()
            )));
        }
        for column in
            self.columns.iter_mut().filter(|column| column.roles.is_empty() && !column.is_input)
        {
            column.fits.extend(rule.fits(&column.title));
        }
        for role in rule.roles().filter(|&role| !is_matrix || role == Role::Machine) {
            self.take_role(role, rule, inquiry);
        }
        let own_roles = own.into_iter().flat_map(|own| &own.roles.0);
        let rest = own_roles
            .clone()
            .chain(&inquiry.options.mapping.columns.0)
            .find(|given| given.1 == THE_REST && given.0 < Role::Carry);
        for at in 0..self.columns.len() {
            let column = &self.columns[at];
            let is_left = column.roles.is_empty()
                && !column.title.is_harmless()
                && column.mostly(crate::units::is_length);
            rest.filter(|rest| is_left && rule.roles().any(|role| role == rest.0))
                .into_iter()
                .for_each(|rest| self.give(at, rest.0));
        }
        // "Completed" may say when, and a bare "Deadline" is only hard beside due dates.
        let is_soft = |column: &super::Column| {
            !column.title.has("hard") && !self.grid.is_of_records() && !self.tells(Role::Due)
        };
        let (is_soft, is_dated) = (
            self.column(Role::Deadline).is_some_and(is_soft),
            self.column(Role::Done).is_some_and(|own| own.mostly(super::is_date)),
        );
        for (_, role, instead) in
            [(is_soft, Role::Deadline, Role::Due), (is_dated, Role::Done, Role::ActualEnd)]
                .into_iter()
                .filter(|own| own.0)
        {
            self.withdraw_all(instead, None);
            self.withdraw_all(role, Some(instead));
        }
        if rule.kind == Kind::Operations {
            if !self.has(Role::Machine) {
                self.withdraw_all(Role::Alternative, Some(Role::Machine));
            }
            self.settle_jobs(inquiry);
        }
        if matches!(rule.kind, Kind::Operations | Kind::Orders) {
            self.fill_down(is_blank)?;
        }
        self.evaluate(inquiry)?;
        let is_used = |column: &super::Column| {
            column.roles.iter().any(|&role| role < Role::Carry && role != Role::Type)
        };
        for at in (0..self.columns.len())
            .filter(|&at| self.columns[at].has_faults && is_used(&self.columns[at]))
        {
            (0..self.rows.len()).try_for_each(|row| self.cell(row, at).checked().map(drop))?;
        }
        let unit = own_roles
            .filter(|given| given.0 == Role::Unit)
            .find_map(|given| Unit::named(&given.1))
            .or(self.grid.unit);
        self.settle_cells(unit, inquiry.options.begin.is_some());
        match rule.kind {
            Kind::Operations => self.settle_steps(inquiry).and_then(|()| layouts::lengthen(self)),
            Kind::Changeovers if is_matrix => self.melt(unit),
            _ => Ok(()),
        }
    }

    /// For a plan: gives roles only to the columns that tell which operation a row is.
    pub fn take_names(&mut self, inquiry: &Inquiry) -> Result<()> {
        self.kind = Some(Kind::Operations);
        let Some(rule) = Kind::Operations.rule() else { return Ok(()) };
        for role in [Role::Job, Role::Product, Role::Machine, Role::Step, Role::Operation] {
            self.take_role(role, rule, inquiry);
        }
        self.settle_jobs(inquiry);
        self.fill_down(str::is_empty)?;
        self.settle_steps(inquiry)
    }

    fn take_given_roles(
        &mut self,
        rule: &KindRule,
        own: Option<&TableMapping>,
        inquiry: &Inquiry,
    ) -> Result<()> {
        let has = |role: Role| role >= Role::Carry || rule.roles().any(|own| own == role);
        let is_foreign = |role: &Role| !has(*role) && ![Role::UnitTime, Role::Unit].contains(role);
        if let Some(role) =
            own.into_iter().flat_map(|own| &own.roles.0).map(|given| given.0).find(is_foreign)
        {
            let (kind, roles): (_, Vec<_>) =
                (rule.kind.name(), rule.roles().map(Role::name).collect());
            let cause =
                format!("{kind} have no {}; their roles are {}", role.name(), roles.join(", "));
            return Err(error_at(format!("the mapping of {}", quoted(self.name)), cause));
        }
        let general = inquiry
            .options
            .mapping
            .columns
            .0
            .iter()
            .enumerate()
            .filter(|(_, given)| given.0 < Role::Carry);
        for at in 0..self.columns.len() {
            let column = &mut self.columns[at];
            column.fits.retain(|fit| fit.1.sureness > Sureness::Given || has(fit.0));
            let given = column.fits.iter().filter(|fit| fit.1.sureness == Sureness::Given);
            let (mut roles, name): (Vec<_>, _) =
                (given.map(|fit| fit.0).collect(), column.name.text);
            roles.dedup();
            let is_it = |(_, given): &(usize, &(Role, String))| {
                !roles.is_empty() && plain(&given.1) == plain(name)
            };
            inquiry.met.borrow_mut().extend(general.clone().filter(is_it).map(|given| given.0));
            roles.into_iter().for_each(|role| self.give(at, role));
        }
        Ok(())
    }

    fn take_role(&mut self, role: Role, rule: &KindRule, inquiry: &Inquiry) {
        let mut free = self.candidates(role, Sureness::Weak);
        free.retain(|&at| self.columns[at].roles.is_empty() && self.columns[at].suits(role));
        free.sort_by_key(|&at| !self.columns[at].is_filled);
        let is_sure = |&at: &usize| self.columns[at].fits(role, Sureness::Worded);
        let sure: Vec<_> = free.iter().copied().filter(is_sure).collect();
        let is_numbered = |&at: &usize| self.columns[at].title.number.is_some();
        let runs_across =
            matches!(role, Role::Machine | Role::Duration | Role::Route | Role::Worker)
                && free.iter().filter(|at| is_numbered(at)).count() > 1;
        if rule.has_many(role) || runs_across {
            // Names and labels are all of use. A weak title adds no time to a sure one.
            let are_labels = !role.makes_time() && role != Role::Family;
            let mut taken =
                if are_labels || (sure.is_empty() && !self.has(role)) { free } else { sure };
            taken.retain(|at| !runs_across || is_numbered(at));
            if runs_across || role.rule().cells == Cells::Clock || role == Role::MachineTime {
                taken.sort_by_key(|&at| {
                    (self.columns[at].title.number.filter(|_| role != Role::MachineTime), at)
                });
            }
            return taken.into_iter().for_each(|at| self.give(at, role));
        }
        if let Some(given) = self.column(role).map(|column| quoted(column.name.text)) {
            for at in sure
                .into_iter()
                .filter(|&at| self.columns[at].is_filled && !self.columns[at].is_input)
                .collect::<Vec<_>>()
            {
                let cause = format!("was not used, since {given} is the {}", role.name());
                self.notes.extend(
                    (!self.columns[at].is_private()).then(|| self.question(at, &cause, &[]).text),
                );
                self.give(at, Role::Carry);
            }
            return;
        }
        let Some(&best) = free.first() else { return };
        let (own, rivals) = (
            &self.columns[best],
            free[1..].iter().copied().filter(|&at| self.columns[at].is_filled),
        );
        let (mut same, mut shared, mut tied) = (Vec::new(), vec![best], None);
        for rival in rivals {
            let other = &self.columns[rival];
            let is_coarser =
                other.title.has_any("type group") || !other.fits(role, Sureness::Worded);
            // A time may stand under one title in some rows, and under another in the rest.
            let is_apart =
                || self.texts(best).zip(self.texts(rival)).all(|(a, b)| is_blank(a) || is_blank(b));
            if role == Role::Duration && !is_coarser && is_apart() {
                shared.push(rival);
                continue;
            }
            // `Due time` goes with `Due date` later.
            let is_clock =
                |column: &super::Column| column.mostly(|text| time_of_day(text).is_some());
            if matches!(role.rule().cells, Cells::Moment | Cells::Actual)
                && is_clock(own) != is_clock(other)
            {
                continue;
            }
            let is_twin = match role {
                // These are settled with the jobs and the steps.
                Role::Job | Role::Step | Role::Id => continue,
                Role::Machine
                | Role::Product
                | Role::Routing
                | Role::Shift
                | Role::Worker
                | Role::Crew
                | Role::Component => {
                    self.determines(best, rival)
                        && (is_coarser || role != Role::Machine || self.determines(rival, best))
                }
                _ => self.texts(best).eq(self.texts(rival)) && own.measure == other.measure,
            };
            same.extend(is_twin.then_some(rival));
            let is_rival =
                other.fit(role) == own.fit(role) || (role == Role::Machine && !is_coarser);
            tied = tied.or((is_rival && !is_twin).then_some(rival));
        }
        if let Some(rival) = tied {
            let (name, other) = (role.name(), self.columns[rival].name.text);
            let cause = format!("and {} could both be the {name}", quoted(other));
            let question =
                self.question(best, &cause, &[(role, "")]).or(self.section(), name, other, "");
            inquiry.insist(&question.text.clone(), || question);
        }
        same.into_iter().chain(tied).for_each(|at| self.give(at, Role::Carry));
        // Of several times in one row, none could be chosen.
        let is_single =
            |row| shared.iter().filter(|&&at| !is_blank(self.cell(row, at).text)).count() < 2;
        let count =
            if shared.len() < 3 || (0..self.rows.len()).all(is_single) { shared.len() } else { 2 };
        shared.into_iter().take(count).for_each(|at| self.give(at, role));
    }

    /// Whether rows that agree in one column agree in another, where that is filled.
    pub fn determines(&self, first: usize, second: usize) -> bool {
        let (mut seen, mut above) = (HashMap::default(), "");
        self.texts(first).zip(self.texts(second)).all(|(key, value)| {
            above = if key.is_empty() { above } else { key };
            value.is_empty() || *seen.entry(above).or_insert(value) == value
        })
    }

    pub fn is_unique(&self, column: usize) -> bool {
        let mut seen = HashSet::default();
        self.texts(column).all(|text| !text.is_empty() && seen.insert(text))
    }

    /// An empty job continues the one above, and a ditto mark any job or machine.
    fn fill_down(&mut self, is_blank: fn(&str) -> bool) -> Result<()> {
        let key = self
            .first_of(&[Role::Job, Role::Routing, Role::Product])
            .filter(|key| self.is(Kind::Operations) || key.0 == Role::Job);
        let machines = self.all(Role::Machine).iter().map(|&at| (Role::Machine, at));
        for (role, at) in key.into_iter().chain(machines).collect::<Vec<_>>() {
            let (is_key, rows) = (role != Role::Machine, 0..self.rows.len());
            let is_open = |row: usize| {
                let cell = self.cell(row, at);
                (is_key && is_blank(cell.text) && cell.kind != Type::Literal) || cell.is_ditto()
            };
            let Some(first) =
                rows.clone().find(|&row| is_open(row)).filter(|_| self.columns[at].at.is_some())
            else {
                continue;
            };
            let mut cells: Vec<_> = rows.clone().map(|row| self.cell(row, at)).collect();
            for row in rows.filter(|&row| is_open(row)) {
                if row == 0
                    || self.grid.is_of_records()
                    || is_blank(cells[row].text) && !cells[row].text.is_empty()
                {
                    return Err(FormatError(format!(
                        "{}: the {} is missing",
                        cells[row].at,
                        role.name()
                    )));
                }
                cells[row].text = cells[row - 1].text;
            }
            if self.cell(first, at).text.is_empty() {
                self.notes.push(format!(
                    "{}: an empty job cell was read as the job above it",
                    cells[first].at
                ));
            }
            // A row that continues a job is kept or dropped with it, unless it says otherwise.
            for other in self
                .filtered
                .clone()
                .into_iter()
                .chain(self.find(Role::Product).filter(|_| role == Role::Routing))
                .filter(|&other| is_key && other != at)
            {
                let mut own: Vec<_> =
                    (0..self.rows.len()).map(|row| self.cell(row, other)).collect();
                for row in (1..own.len()).filter(|&row| self.cell(row, at).text.is_empty()) {
                    own[row] = if own[row].text.is_empty() { own[row - 1] } else { own[row] };
                }
                self.columns[other].cells = Some(own);
            }
            self.columns[at].cells = Some(cells);
        }
        Ok(())
    }
}
