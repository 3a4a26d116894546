//! The words of a title, each in one standard spelling.
//!
//! `Prod.OrderNo`, `production_order_number` and `Fertigungsauftragsnummer` are cut at their
//! spaces and capitals, and then into words of the dictionary. A long word may be misspelt.

use std::collections::HashMap;
use std::sync::LazyLock;

use crate::formats::names::{folded, squash};
use crate::formats::units::Unit;

const MAX_LETTERS: usize = 80;
/// A shorter word with one wrong letter is too often another word.
const MIN_MISSPELT: usize = 6;

/// Each entry is a standard word and its other spellings, the surest first, without accents.
const DICTIONARY: &str = "
    job jobs auftrag auftrags auftrage trabajo trabajos lavoro commessa, order orders ord orden
    ordenes ordre ordres ordem ordine pedido pedidos commande commandes bestellung siparis,
    wo mo, so po, work arbeits trabalho travail, production prod manufacturing mfg shop fertigungs
    fertigung produktions produce make build fabrication fabricacion produccion, customer cust client sales kunde
    kunden cliente, lot lots los lote, batch batches, part parts teil teile, product products
    produkt produkte producto productos produto produit produits prodotto artikel article articulo
    sku urun variant, item items, material materials model, project projekt, routing routings route routes
    arbeitsplan arbeitsplane gamme gammes ruta rutas recipe itinerary flow path,
    step steps schritt paso etape etapa fase phase, sequence seq reihenfolge folge secuencia sira,
    position pos, operation operations op vorgang vorgangs operacion operacao operazione ops oper
    opn opr arbeitsgang activity avo vornr, task tasks tarea tache, stage, process proc proceso, processing
    bearbeitungs bearbeitung machining procesamiento traitement, pt, run running lauf, cycle takt,
    machine machines maschine maquina mach mc maschinen maquinas macchina makine, resource resources
    ressource recurso, centre center centres centers ctr cntr centro, wc, workstation workstations,
    station stations, equipment asset, arbeitsplatz arbeitsplatze poste puesto, department dept
    division subdivision abteilung cell line area section, group groups gruppe grupo pool capability
    capabilities,
    type typ tipo kind class category, alternative alternatives alternate alt alternativ backup
    secondary, eligible possible allowed capable compatible candidate options option qualified,
    primary main preferred default assigned,
    duration durations dur dauer duree duracion duracao durata sure, time times zeit tiempo temps
    zeiten tempo tiempos, length, date dates datum fecha data dt datetime timestamp tarih,
    tick ticks, unit units uom einheit unidad unite, measure meas, piece pieces pc pcs stuck stueck stk
    pieza piezas pezzi ea, each, per pro par por je, rate speed throughput output,
    setup setups rust ruest rusten preparation prep preparacion reglage, set, up, changeover
    changeovers umrust umruest umrusten transition transitions switch cambio, change, over,
    move moving movement transfer transit, transport transportation travel agv cart, lag delay
    cooling drying curing liege cure interoperation, wait waiting warte espera attente, queue queueing queuing,
    quantity qty quantities qnty qte menge cantidad quantite quantidade quantita miktar amount
    volume stuckzahl demand, size grosse groesse, base, count anzahl, parallel identical copies
    parallele, capacity kapazitat kapazitaet capacidad capacite,
    release released rel freigabe liberacion lancement, ready, arrival arrive arrives llegada ankunft,
    earliest fruhester fruehester, available availability avail verfugbar, not non nicht, before, after nach,
    due fallig faellig falligkeit falligkeits faelligkeit echeance vencimiento scadenza, need needed,
    required requested req request wunsch requirement want wanted, promise promised committed commit, delivery deliver
    liefer lieferung entrega livraison consegna dlv, ship shipping dispatch despatch, target goal, termin, deadline
    deadlines frist limite, hard firm, latest spatester,
    start starts begin beginning beginn anfang inicio debut inizio starting opens, end ends finish
    ende fin fine fim stop ending closes, from von desde ab previous prev, to bis hasta until till,
    next following, weight weights gewichtung gewicht peso poids importance penalty, tardiness
    lateness late, priority prio prioritat prioritaet prioridad priorite urgency, rank,
    family families familie familia famille, status state estado statut etat stato,
    done completed complete finished erledigt fertig produced made good gut, completion,
    progress percent pct fortschritt fertigstellungsgrad avancement avance avanzamento,
    remaining rem left rest outstanding balance, open,
    predecessor predecessors pred preds preceding precedence precedences prerequisite prerequisites
    vorganger vorgaenger predecesor, depends dependency dependencies depend, successor successors
    succ nachfolger, parent,
    shift shifts schicht schichten turno turnos equipe equipes, calendar calendars kalender
    calendario calendrier pattern, working opening overtime horario horaires, weekday weekdays wochentag
    wochentage dow, break breaks pause pausen lunch descanso, downtime downtimes down maintenance
    wartung wartungen outage outages unavailable unavailability unavailabilities breakdown
    breakdowns stillstand ausfall shutdown closed closure closures blocked off mantenimiento
    repair repairs reparatur nonworking, exception exceptions ausnahmen, valid effective gultig,
    with incl including without excl mit ohne,
    holiday holidays feiertag feiertage festivos feries vacation,
    id, no nr num number nummer numero nbr n, index idx, code codigo, key ref reference, name names
    nombre nom bezeichnung, description desc descr text beschreibung descripcion,
    planned plan scheduled sched standard std estimated est expected nominal average avg soll
    basic eck,
    total overall gesamt, fixed fix constant whole, list matrix table sheet master book,
    mass kg kgs lb lbs g gram grams t ton tons tonnes net gross,
    max maximum, actual actuals act real reel reelle ist, reason cause grund, worker workers employee operator staff
    labour labor person mitarbeiter, tool tools mould mold fixture die, by, colour color farbe,
    assembly asm suffix split sublot baugruppe, system, instance instances scenario dataset,
    other cost costs profit revenue price value scrap stock note notes comment comments remark remarks efficiency
    utilisation utilization lead created modified updated idle slack inspection inventory bom
    component components history archive archived old,
    filler of the in on at for de du del la der and";

/// Titles whose words do not add up to their meaning, without spaces, and what they mean.
const IDIOMS: [(&str, &str); 10] = [
    ("started startedat startedon datestarted begun begonnen gestartet", "actual start"),
    ("ended endedat endedon", "actual end"),
    ("timein clockin", "start time"),
    ("timeout clockout", "end time"),
    ("makeready makereadytime su sutime tr", "setup"),
    ("te", "time per piece"),
    ("uph pph", "pieces per hour"),
    ("deldate", "delivery date"),
    ("startnoearlierthan noearlierthan", "release"),
    ("finishnolaterthan nolaterthan", "due"),
];

/// What may follow "per", for so many pieces.
const MULTIPLES: [(&str, usize); 3] =
    [("dozen doz", 12), ("c hundred hundert", 100), ("k thousand tausend tsd", 1000)];

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Word {
    pub standard: &'static str,
    /// The place of its spelling among those of the standard word.
    pub spelling: usize,
}

#[derive(Clone, Copy)]
enum Entry {
    Word(Word),
    Unit(Unit),
}

static ENTRIES: LazyLock<HashMap<&'static str, Entry>> = LazyLock::new(|| {
    let mut entries: HashMap<_, _> =
        Unit::spellings().map(|(unit, word)| (word, Entry::Unit(unit))).collect();
    for entry in DICTIONARY.split(',') {
        let standard = entry.split_whitespace().next().unwrap_or("");
        for (spelling, word) in entry.split_whitespace().enumerate() {
            entries.entry(word).or_insert(Entry::Word(Word { standard, spelling }));
        }
    }
    entries
});

/// The words that may be misspelt, in a fixed order.
static LONG_WORDS: LazyLock<Vec<&'static str>> = LazyLock::new(|| {
    let mut words: Vec<_> = ENTRIES.keys().copied().filter(|w| w.len() >= MIN_MISSPELT).collect();
    words.sort_unstable();
    words
});

#[derive(Clone, Default)]
pub struct Title {
    /// Without units, and without what says "for each piece".
    pub words: Vec<Word>,
    pub unit: Option<Unit>,
    /// The pieces that a time is stated for, as in `min/pc` or `hours per 100`.
    pub pieces: Option<usize>,
    /// Whether it counts something for each unit of time, as `pieces per hour` does.
    pub is_rate: bool,
    /// As in `machine 2`.
    pub number: Option<usize>,
    /// Whether it says `h.mm`.
    pub has_minutes_as_decimals: bool,
    pub has_unknown_word: bool,
    pub is_misspelt: bool,
}

impl Title {
    pub fn new(text: &str) -> Self {
        let mut title = Self::default();
        if !text.chars().any(char::is_alphabetic) {
            return title;
        }
        let text = plainly(text);
        let (lower, tokens) = (folded(&text), tokens(&text));
        title.has_minutes_as_decimals = lower.contains("h.mm");
        if title.has_minutes_as_decimals || (lower.contains("m:ss") && !lower.contains("h:m")) {
            title.unit = Some(Unit::Minute);
        }
        let is_german = ["zeit", "dauer", "rust", "stuck"].iter().any(|word| lower.contains(word));
        let mut follows_per = false;
        for (index, (token, is_aside)) in tokens.iter().enumerate() {
            let (token, is_aside) = (token.as_str(), *is_aside);
            let multiple = MULTIPLES.iter().find(|(words, _)| words.split(' ').any(|w| w == token));
            if let Some((_, multiple)) = multiple.filter(|_| follows_per) {
                title.pieces = title.pieces.unwrap_or(1).checked_mul(*multiple);
                continue;
            }
            if let Ok(number) = token.parse::<usize>() {
                match (follows_per, index) {
                    // `per 1,000` comes as two numbers.
                    (true, _) => {
                        let pieces = title.pieces.unwrap_or(0).saturating_mul(1000);
                        title.pieces = pieces.checked_add(number).filter(|&pieces| pieces > 0);
                    }
                    // `5 min` is a value, while `1st machine` and `2. Start` are titles.
                    (_, 0) => title.has_unknown_word = true,
                    _ => title.number = Some(number),
                }
                continue;
            }
            let is_numbered = tokens.get(1).is_some_and(|next| next.0.parse::<usize>().is_ok());
            let entries = match token {
                // `M1` and `H2` are names, and have no unit.
                _ if index == 0 && token.len() == 1 && is_numbered => Vec::new(),
                "std" if is_german && index > 0 => vec![Entry::Unit(Unit::Hour)],
                "run" | "load" if follows_per => title.look_up("batch"),
                _ => title.look_up(token),
            };
            title.has_unknown_word |= entries.is_empty() && !is_aside;
            for entry in entries {
                title.add(entry, follows_per, is_aside);
                follows_per = matches!(entry, Entry::Word(Word { standard: "per", .. }));
            }
        }
        title.settle();
        title
    }

    fn look_up(&mut self, token: &str) -> Vec<Entry> {
        compound(token).unwrap_or_else(|| {
            let is_near = |word: &&&str| {
                word.as_bytes().first() == token.as_bytes().first()
                    && word.len().abs_diff(token.len()) <= 1
                    && strsim::osa_distance(word, token) == 1
            };
            let near = LONG_WORDS.iter().find(is_near).map(|word| ENTRIES[word]);
            self.is_misspelt |= near.is_some();
            near.into_iter().collect()
        })
    }

    /// Of what stands in brackets, only units count.
    fn add(&mut self, entry: Entry, follows_per: bool, is_aside: bool) {
        match entry {
            Entry::Unit(unit) => {
                self.is_rate |= follows_per;
                self.unit = self.unit.or(Some(unit));
            }
            Entry::Word(word) => match word.standard {
                "unit" | "piece" | "part" | "item" | "product" | "mass" if follows_per => {
                    self.pieces.get_or_insert(1);
                }
                "each" => _ = self.pieces.get_or_insert(1),
                "lot" | "batch" | "order" | "job" if follows_per => {
                    self.words.push(Word { standard: "fixed", spelling: 0 });
                }
                "per" | "filler" => {}
                "mass" | "piece" | "percent" | "total" | "fixed" => self.words.push(word),
                _ if is_aside => {}
                _ => self.words.push(word),
            },
        }
    }

    /// Joins the words that are one, and takes `unit time` and `piece minutes` as times for each.
    fn settle(&mut self) {
        for (first, second, both) in [
            ("set", "up", "setup"),
            ("change", "over", "changeover"),
            ("not", "working", "downtime"),
            ("not", "available", "downtime"),
        ] {
            if let Some(at) = self.pair(first, second) {
                self.words.splice(at..at + 2, [Word { standard: both, spelling: 0 }]);
            }
        }
        let is_time = self.unit.is_some() || self.has("time") || self.has("duration");
        for word in self.words.iter_mut().filter(|word| is_time && word.standard == "set") {
            word.standard = "setup";
        }
        self.words.retain(|word| word.standard != "rate" || self.pieces.is_none());
        let is_of_time = self.words.last().is_some_and(|word| word.standard == "unit")
            && (self.unit.is_none() || self.words.len() > 1);
        let each = self.words.iter().position(|word| ["unit", "piece"].contains(&word.standard));
        if let Some(at) = each.filter(|_| is_time && !self.is_rate) {
            // `Time units` may be a duration or its unit, but `unit of time` is no time for each.
            if !is_of_time && self.words[at].spelling != 1 && !self.has("measure") {
                self.words.remove(at);
                self.pieces.get_or_insert(1);
            }
        }
    }

    /// Where two words follow each other.
    pub fn pair(&self, first: &str, second: &str) -> Option<usize> {
        self.words.windows(2).position(|w| w[0].standard == first && w[1].standard == second)
    }

    pub fn has(&self, standard: &str) -> bool {
        self.words.iter().any(|word| word.standard == standard)
    }

    /// Whether it has one of some standard words, which are separated by spaces.
    pub fn has_any(&self, standards: &str) -> bool {
        standards.split(' ').any(|standard| self.has(standard))
    }
}

/// A title without an idiom, and without the table that Odoo puts before it.
fn plainly(text: &str) -> String {
    let text: String = text.chars().take(MAX_LETTERS).collect();
    let is_table = |head: &str| ["workorders", "operations"].contains(&&*squash(head));
    let text = text.split_once('/').filter(|parts| is_table(parts.0)).map_or(&*text, |p| p.1);
    let (head, aside) = text.split_at(text.find(['(', '[']).unwrap_or(text.len()));
    let squashed = squash(head);
    let idiom = IDIOMS.iter().find(|(titles, _)| titles.split(' ').any(|title| title == squashed));
    idiom.map_or_else(|| text.replace("UoM", "Uom"), |idiom| format!("{} {aside}", idiom.1))
}

/// The runs of letters and of digits, folded, each with whether it stands in brackets.
fn tokens(text: &str) -> Vec<(String, bool)> {
    let mut tokens = Vec::new();
    let (mut token, mut is_aside, mut last) = (String::new(), false, ' ');
    for letter in text.chars().chain([' ']) {
        let is_boundary = !letter.is_alphanumeric()
            || letter.is_numeric() != last.is_numeric()
            || (letter.is_uppercase() && last.is_lowercase());
        if is_boundary && !token.is_empty() {
            tokens.push((folded(&std::mem::take(&mut token)), is_aside));
        }
        match letter {
            '(' | '[' => is_aside = !tokens.is_empty(),
            ')' | ']' => is_aside = false,
            '/' if last.eq_ignore_ascii_case(&'m') && tokens.len() == 1 && is_mc(text) => {
                return vec![("mc".into(), false)];
            }
            '/' => tokens.push(("per".into(), is_aside)),
            '#' => tokens.push(("no".into(), is_aside)),
            '%' => tokens.push(("percent".into(), is_aside)),
            _ if letter.is_alphanumeric() => token.push(letter),
            _ => {}
        }
        last = letter;
    }
    tokens
}

/// `M/C` is a machine, and no number of minutes for each C.
fn is_mc(text: &str) -> bool {
    text.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("m/c"))
}

/// The fewest words of the dictionary that a token is made of. Only the last may be very short.
fn compound(token: &str) -> Option<Vec<Entry>> {
    if let Some(&entry) = ENTRIES.get(token) {
        return Some(vec![entry]);
    }
    let mut from: Vec<Option<Vec<Entry>>> = vec![None; token.len() + 1];
    from[token.len()] = Some(Vec::new());
    for start in (0..token.len()).rev().filter(|_| token.is_ascii()) {
        let cut = |end: usize| {
            let (piece, rest) = (&token[start..end], from[end].as_ref()?);
            let entry = *ENTRIES.get(piece)?;
            let may_be_short = match (piece.len(), entry) {
                (1, Entry::Unit(_)) => end == token.len(),
                (1, _) => false,
                _ => start > 0 || ["op", "wo", "mc", "pt", "no"].contains(&piece),
            };
            (piece.len() > 2 || may_be_short).then(|| [&[entry], &rest[..]].concat())
        };
        let ends = start + 1..=token.len().min(start + 16);
        from[start] = ends.rev().filter_map(cut).min_by_key(Vec::len);
    }
    from.swap_remove(0)
}
