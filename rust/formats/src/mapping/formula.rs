//! The formulas and filters of a mapping: expressions of SQL over the cells of one row.
//!
//! They are parsed by sqlparser, and then put into a tree that has only arithmetic, comparisons and
//! choices. So a formula is data, and can run no code.

use std::cmp::Ordering;

use sqlparser::ast::{
    self, BinaryOperator as Op, Expr, FunctionArg, FunctionArgExpr, UnaryOperator,
};
use sqlparser::dialect::MsSqlDialect;
use sqlparser::parser::Parser;
use sqlparser::tokenizer::Token;

use super::plain;
use crate::dates::{self, DateOrder};
use crate::error::{FormatError, Result, quoted};
use crate::grid::Text;
use crate::number::{float, spreadsheet_text};
use crate::vocabulary::is_blank;

const MAX_LETTERS: usize = 2000;
const MAX_DEPTH: usize = 24;

pub enum Formula {
    Number(f64),
    Text(String),
    Column(usize),
    Binary(Op, Box<[Formula; 2]>),
    /// The value of the first condition that holds, or else the last.
    Case(Vec<[Formula; 2]>, Box<Formula>),
    Call(fn(&[f64]) -> f64, Vec<Formula>),
}

#[derive(Clone)]
pub enum Value<'a> {
    Number(f64),
    Text(String),
    Cell(Text<'a>),
}

/// What a formula is evaluated on.
pub struct Scope<'a, 'b> {
    pub cell: &'b dyn Fn(usize) -> Text<'a>,
    /// The number in a cell, by the conventions of its table.
    pub number: &'b dyn Fn(Text<'a>) -> Result<f64>,
    pub date_order: Option<DateOrder>,
}

impl Formula {
    /// `column` finds a column by its title.
    pub fn parse(text: &str, column: &mut dyn FnMut(&str) -> Result<usize>) -> Result<Self> {
        let fault = |cause: String| FormatError(format!("{} is no formula: {cause}", quoted(text)));
        if text.len() > MAX_LETTERS {
            return Err(fault(format!("it has more than the limit of {MAX_LETTERS} letters")));
        }
        let parser =
            Parser::new(&MsSqlDialect {}).with_recursion_limit(MAX_DEPTH).try_with_sql(text);
        let parsed = parser.and_then(|mut parser| {
            let expression = parser.parse_expr()?;
            parser.expect_token(&Token::EOF).map(|_| expression)
        });
        let parsed =
            parsed.map_err(|error| fault(error.to_string().replace("sql parser error: ", "")))?;
        Self::of(&parsed, column)
    }

    fn of(expression: &Expr, column: &mut dyn FnMut(&str) -> Result<usize>) -> Result<Self> {
        let unknown =
            || FormatError(format!("a formula cannot have {}", quoted(&expression.to_string())));
        let binary = |op, left, right| Self::Binary(op, Box::new([left, right]));
        let not =
            |is_so, inner| if is_so { binary(Op::Eq, inner, Self::Number(0.0)) } else { inner };
        if let Expr::Identifier(title) = expression {
            return column(&title.value).map(Self::Column);
        }
        let mut of = |inner: &Expr| Self::of(inner, column);
        Ok(match expression {
            Expr::Nested(inner) | Expr::UnaryOp { op: UnaryOperator::Plus, expr: inner } => {
                of(inner)?
            }
            Expr::UnaryOp { op: UnaryOperator::Minus, expr } => {
                Self::Call(|x| -x[0], vec![of(expr)?])
            }
            Expr::UnaryOp { op: UnaryOperator::Not, expr } => not(true, of(expr)?),
            Expr::Value(value) => match &value.value {
                ast::Value::Number(digits, _) => Self::Number(float(digits).ok_or_else(unknown)?),
                ast::Value::SingleQuotedString(text) => Self::Text(text.clone()),
                ast::Value::Null => Self::Text(String::new()),
                _ => return Err(unknown()),
            },
            Expr::BinaryOp { left, op, right } => match op {
                Op::Plus
                | Op::Minus
                | Op::Multiply
                | Op::Divide
                | Op::StringConcat
                | Op::And
                | Op::Or
                | Op::Eq
                | Op::NotEq
                | Op::Lt
                | Op::LtEq
                | Op::Gt
                | Op::GtEq => binary(op.clone(), of(left)?, of(right)?),
                _ => return Err(unknown()),
            },
            Expr::IsNull(inner) => binary(Op::Eq, of(inner)?, Self::Text(String::new())),
            Expr::IsNotNull(inner) => binary(Op::NotEq, of(inner)?, Self::Text(String::new())),
            Expr::In { expr, target: ast::InTarget::List(list), negated, .. }
                if matches!(**expr, Expr::Identifier(_)) =>
            {
                let tests = list
                    .iter()
                    .map(|item| Ok([binary(Op::Eq, of(expr)?, of(item)?), Self::Number(1.0)]));
                not(
                    *negated,
                    Self::Case(tests.collect::<Result<_>>()?, Box::new(Self::Number(0.0))),
                )
            }
            Expr::Case { operand: None, conditions, else_result, .. } => {
                let arms = conditions.iter().map(|arm| Ok([of(&arm.condition)?, of(&arm.result)?]));
                let arms = arms.collect::<Result<_>>()?;
                let last = else_result.as_deref().map_or(Ok(Self::Text(String::new())), of)?;
                Self::Case(arms, Box::new(last))
            }
            // A float's noise must not tip a whole number over.
            Expr::Ceil { expr, .. } => Self::Call(|x| (x[0] - 1e-9).ceil() + 0.0, vec![of(expr)?]),
            Expr::Floor { expr, .. } => Self::Call(|x| (x[0] + 1e-9).floor(), vec![of(expr)?]),
            Expr::Function(call) => {
                let ast::FunctionArguments::List(list) = &call.args else { return Err(unknown()) };
                let arguments = list.args.iter().map(|argument| match argument {
                    FunctionArg::Unnamed(FunctionArgExpr::Expr(inner)) => of(inner),
                    _ => Err(unknown()),
                });
                let function: fn(&[f64]) -> f64 =
                    match (&*plain(&call.name.to_string()), list.args.len()) {
                        ("min", 1..) => |x| x.iter().copied().fold(x[0], f64::min),
                        ("max", 1..) => |x| x.iter().copied().fold(x[0], f64::max),
                        ("round", 1) => |x| x[0].round(),
                        _ => return Err(unknown()),
                    };
                Self::Call(function, arguments.collect::<Result<_>>()?)
            }
            _ => return Err(unknown()),
        })
    }

    /// The text that a cell with this formula would have.
    pub fn text(&self, scope: &Scope) -> Result<String> {
        Ok(self.value(scope)?.text())
    }

    pub fn holds(&self, scope: &Scope) -> Result<bool> {
        Ok(self.value(scope)?.number(scope)? != 0.0)
    }

    fn value<'a>(&self, scope: &Scope<'a, '_>) -> Result<Value<'a>> {
        let number = |inner: &Self| inner.value(scope)?.number(scope);
        let (op, [left, right]) = match self {
            Self::Number(number) => return Ok(Value::Number(*number)),
            Self::Text(text) => return Ok(Value::Text(text.clone())),
            Self::Column(at) => return (scope.cell)(*at).checked().map(Value::Cell),
            Self::Call(function, arguments) => {
                let arguments = arguments.iter().map(number).collect::<Result<Vec<_>>>()?;
                return Ok(Value::Number(function(&arguments)));
            }
            Self::Case(arms, last) => {
                for [condition, result] in arms {
                    if condition.holds(scope)? {
                        return result.value(scope);
                    }
                }
                return last.value(scope);
            }
            Self::Binary(op, sides) => (op, &**sides),
        };
        let order = || left.value(scope)?.compare(&right.value(scope)?, scope);
        let result = match op {
            Op::StringConcat => return Ok(Value::Text(left.text(scope)? + &right.text(scope)?)),
            Op::Plus => number(left)? + number(right)?,
            Op::Minus => number(left)? - number(right)?,
            Op::Multiply => number(left)? * number(right)?,
            Op::Divide => number(left)? / number(right)?,
            Op::And => (left.holds(scope)? && right.holds(scope)?).into(),
            Op::Or => (left.holds(scope)? || right.holds(scope)?).into(),
            Op::NotEq => (order()? != Some(Ordering::Equal)).into(),
            Op::Eq => order()?.is_some_and(Ordering::is_eq).into(),
            Op::Lt => order()?.is_some_and(Ordering::is_lt).into(),
            Op::LtEq => order()?.is_some_and(Ordering::is_le).into(),
            Op::Gt => order()?.is_some_and(Ordering::is_gt).into(),
            _ => order()?.is_some_and(Ordering::is_ge).into(),
        };
        let endless = || FormatError("it divides by 0, or grows too large".into());
        Some(Value::Number(result)).filter(|_| result.is_finite()).ok_or_else(endless)
    }
}

impl<'a> Value<'a> {
    fn text(&self) -> String {
        match self {
            // A fourth decimal shows that the point groups no thousands.
            Self::Number(number) => match spreadsheet_text(*number) {
                text if text.rfind('.').is_some_and(|at| at + 4 == text.len()) => text + "0",
                text => text,
            },
            Self::Text(text) => text.clone(),
            Self::Cell(cell) => if is_blank(cell.text) { "" } else { cell.text }.into(),
        }
    }

    /// An empty cell counts as 0, as in a spreadsheet.
    fn number(&self, scope: &Scope<'a, '_>) -> Result<f64> {
        match self {
            Self::Number(number) => Ok(*number),
            Self::Cell(cell) if !is_blank(cell.text) => (scope.number)(*cell),
            _ => match self.text().as_str() {
                "" => Ok(0.0),
                text => {
                    float(text).ok_or_else(|| FormatError(format!("{} is no number", quoted(text))))
                }
            },
        }
    }

    /// As numbers, as dates, or as text in any case. Empty text is only equal to empty text.
    fn compare(&self, other: &Self, scope: &Scope<'a, '_>) -> Result<Option<Ordering>> {
        if matches!(self, Self::Number(_)) || matches!(other, Self::Number(_)) {
            return Ok(self.number(scope)?.partial_cmp(&other.number(scope)?));
        }
        let (own, others) = (self.text(), other.text());
        if own.is_empty() || others.is_empty() {
            return Ok((own == others).then_some(Ordering::Equal));
        }
        if let (Ok(own), Ok(others)) = (self.number(scope), other.number(scope)) {
            return Ok(own.partial_cmp(&others));
        }
        Ok(Some(match dates::parse(&own).zip(dates::parse(&others)) {
            Some((first, second)) => {
                let order = scope.date_order;
                let stamp =
                    |date: dates::Written, text| date.stamp(text, order).map_err(FormatError);
                stamp(first, &own)?.cmp(&stamp(second, &others)?)
            }
            None => plain(&own).cmp(&plain(&others)),
        }))
    }
}
