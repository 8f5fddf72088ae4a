// What the server sends, as far as the console reads it.

type LatLon = { lat: number; lon: number };
type MaybePlaced = { lat?: number | null; lon?: number | null };

type Status = {
  token: string | null;
  routes: string[];
  zone: string;
  version: string;
  rejection: string | null;
  honours_grants: boolean;
};

type Team = { name: string; tasks: string[]; reads: string[] };
type EventAttribute = { name: string; kind: string; optional: boolean; choices: string[] };
type Region = { name: string; rings: [lat: number, lon: number][][] };
type Scenery = {
  teams: Team[];
  attributes: EventAttribute[];
  sites: ({ name: string } & LatLon)[];
  regions: Region[];
  tiles: string | null;
};
type Person = { id: string; roles: string[]; available: boolean } & MaybePlaced;

type Assignment = { event: string; task: string; user: string; minutes: number; turnout?: number; penalty?: number };
type EmptySeat = { event: string; task: string; reason: string };
type PlanEvent = {
  id: string;
  team: string | null;
  priority: number;
  attributes: Record<string, unknown>;
  tasks?: { id: string }[];
} & MaybePlaced;
type Seats = { assignments: Assignment[]; unstaffed: EmptySeat[] };
type OpenEvent = PlanEvent & Seats & { since: string };
type Plan = Seats & {
  status: "optimal" | "feasible" | "infeasible" | "unknown";
  objective: "total" | "trips" | "latest";
  issued_at: string;
  events: PlanEvent[];
  warnings: string[];
  refill?: { event: string }[];
  released?: { event: string; user: string }[];
  notes?: string[];
  why?: string[];
};
type Grant = {
  user: string;
  allows: string;
  when: string | null;
  expires: string;
  state: "holds" | "expired" | "unqualified" | "suspended";
};

type Role = { name: string; term: string; juniors: string[]; directly: number; in_all: number };
type Verdict = "yes" | "depends" | "sent" | "no";
type Permission = {
  action: string | null;
  type: string | null;
  cells: Verdict[];
  rules: { effect: string; name: string; target: string; when: string | null }[];
  more_rules: number;
};
type Overview = {
  users: number;
  roles: Role[];
  exclusives: string[][];
  has_scopes: boolean;
  conditions: string[];
  permissions: { roles: string[]; rows: Permission[]; is_whole: boolean };
  sources: { name: string; text: string }[];
};
type Finding = { code: string; severity: string; file: string; line: number; message: string; advice: string };
type Mistake = { message: string; help: string | null; start?: number; end?: number };
type Explanation = { text: string; holds: boolean | null; detail: string; parts: Explanation[] };
type NormalForm = {
  clauses: string[][];
  dropped: { clause: string; reason: string }[];
  always: boolean;
  never: boolean;
};
type Meaning = {
  errors: Mistake[];
  count?: number;
  users?: string[];
  normal_form?: NormalForm;
  no_normal_form?: string;
  explanation?: Explanation;
  no_explanation?: string;
};
type Check = { decision: { allowed: boolean; reasons: string[] } | null; count: number; users: string[] };

type Entry = { number: number; at: string; kind: string; summary: string; actor: string | null };
type Delegation = { id: string; giver: string; receiver: string; role: string; starts: string; ends: string };
