from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Op(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    OP_UNSPECIFIED: _ClassVar[Op]
    OP_VARIABLE: _ClassVar[Op]
    OP_CONSTANT: _ClassVar[Op]
    OP_PI: _ClassVar[Op]
    OP_ADD: _ClassVar[Op]
    OP_SUB: _ClassVar[Op]
    OP_MUL: _ClassVar[Op]
    OP_DIV: _ClassVar[Op]
    OP_POW: _ClassVar[Op]
    OP_MIN: _ClassVar[Op]
    OP_MAX: _ClassVar[Op]
    OP_ATAN2: _ClassVar[Op]
    OP_POWI: _ClassVar[Op]
    OP_NEG: _ClassVar[Op]
    OP_ABS: _ClassVar[Op]
    OP_SIGN: _ClassVar[Op]
    OP_FLOOR: _ClassVar[Op]
    OP_CEIL: _ClassVar[Op]
    OP_SQRT: _ClassVar[Op]
    OP_EXP: _ClassVar[Op]
    OP_LOG: _ClassVar[Op]
    OP_SIN: _ClassVar[Op]
    OP_COS: _ClassVar[Op]
    OP_TAN: _ClassVar[Op]
    OP_ASIN: _ClassVar[Op]
    OP_ACOS: _ClassVar[Op]
    OP_ATAN: _ClassVar[Op]
    OP_SINH: _ClassVar[Op]
    OP_COSH: _ClassVar[Op]
    OP_TANH: _ClassVar[Op]
    OP_ASINH: _ClassVar[Op]
    OP_ACOSH: _ClassVar[Op]
    OP_ATANH: _ClassVar[Op]

class Kind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    KIND_UNSPECIFIED: _ClassVar[Kind]
    KIND_UNIQUE: _ClassVar[Kind]
    KIND_EXISTS: _ClassVar[Kind]
    KIND_INNER: _ClassVar[Kind]
    KIND_UNDECIDED: _ClassVar[Kind]

class Status(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    STATUS_UNSPECIFIED: _ClassVar[Status]
    STATUS_OPTIMAL: _ClassVar[Status]
    STATUS_FEASIBLE: _ClassVar[Status]
    STATUS_INFEASIBLE: _ClassVar[Status]
    STATUS_UNBOUNDED: _ClassVar[Status]
    STATUS_NARROWED: _ClassVar[Status]

class Stop(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    STOP_UNSPECIFIED: _ClassVar[Stop]
    STOP_TIME_LIMIT: _ClassVar[Stop]
    STOP_CANCELLED: _ClassVar[Stop]
    STOP_PRECISION: _ClassVar[Stop]
    STOP_EFFORT: _ClassVar[Stop]
OP_UNSPECIFIED: Op
OP_VARIABLE: Op
OP_CONSTANT: Op
OP_PI: Op
OP_ADD: Op
OP_SUB: Op
OP_MUL: Op
OP_DIV: Op
OP_POW: Op
OP_MIN: Op
OP_MAX: Op
OP_ATAN2: Op
OP_POWI: Op
OP_NEG: Op
OP_ABS: Op
OP_SIGN: Op
OP_FLOOR: Op
OP_CEIL: Op
OP_SQRT: Op
OP_EXP: Op
OP_LOG: Op
OP_SIN: Op
OP_COS: Op
OP_TAN: Op
OP_ASIN: Op
OP_ACOS: Op
OP_ATAN: Op
OP_SINH: Op
OP_COSH: Op
OP_TANH: Op
OP_ASINH: Op
OP_ACOSH: Op
OP_ATANH: Op
KIND_UNSPECIFIED: Kind
KIND_UNIQUE: Kind
KIND_EXISTS: Kind
KIND_INNER: Kind
KIND_UNDECIDED: Kind
STATUS_UNSPECIFIED: Status
STATUS_OPTIMAL: Status
STATUS_FEASIBLE: Status
STATUS_INFEASIBLE: Status
STATUS_UNBOUNDED: Status
STATUS_NARROWED: Status
STOP_UNSPECIFIED: Stop
STOP_TIME_LIMIT: Stop
STOP_CANCELLED: Stop
STOP_PRECISION: Stop
STOP_EFFORT: Stop

class ListModulesRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ListModulesResponse(_message.Message):
    __slots__ = ("modules",)
    MODULES_FIELD_NUMBER: _ClassVar[int]
    modules: _containers.RepeatedCompositeFieldContainer[ModuleInfo]
    def __init__(self, modules: _Optional[_Iterable[_Union[ModuleInfo, _Mapping]]] = ...) -> None: ...

class ModuleInfo(_message.Message):
    __slots__ = ("name", "package", "version", "built_in", "kinds", "fault")
    NAME_FIELD_NUMBER: _ClassVar[int]
    PACKAGE_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    BUILT_IN_FIELD_NUMBER: _ClassVar[int]
    KINDS_FIELD_NUMBER: _ClassVar[int]
    FAULT_FIELD_NUMBER: _ClassVar[int]
    name: str
    package: str
    version: str
    built_in: bool
    kinds: _containers.RepeatedScalarFieldContainer[str]
    fault: str
    def __init__(self, name: _Optional[str] = ..., package: _Optional[str] = ..., version: _Optional[str] = ..., built_in: bool = ..., kinds: _Optional[_Iterable[str]] = ..., fault: _Optional[str] = ...) -> None: ...

class NarrowRequest(_message.Message):
    __slots__ = ("model", "file", "options")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    FILE_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    model: Model
    file: ModelFile
    options: Options
    def __init__(self, model: _Optional[_Union[Model, _Mapping]] = ..., file: _Optional[_Union[ModelFile, _Mapping]] = ..., options: _Optional[_Union[Options, _Mapping]] = ...) -> None: ...

class NarrowResponse(_message.Message):
    __slots__ = ("result", "names")
    RESULT_FIELD_NUMBER: _ClassVar[int]
    NAMES_FIELD_NUMBER: _ClassVar[int]
    result: Result
    names: Names
    def __init__(self, result: _Optional[_Union[Result, _Mapping]] = ..., names: _Optional[_Union[Names, _Mapping]] = ...) -> None: ...

class SolveRequest(_message.Message):
    __slots__ = ("model", "file", "options")
    MODEL_FIELD_NUMBER: _ClassVar[int]
    FILE_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    model: Model
    file: ModelFile
    options: Options
    def __init__(self, model: _Optional[_Union[Model, _Mapping]] = ..., file: _Optional[_Union[ModelFile, _Mapping]] = ..., options: _Optional[_Union[Options, _Mapping]] = ...) -> None: ...

class SolveResponse(_message.Message):
    __slots__ = ("result", "names")
    RESULT_FIELD_NUMBER: _ClassVar[int]
    NAMES_FIELD_NUMBER: _ClassVar[int]
    result: Result
    names: Names
    def __init__(self, result: _Optional[_Union[Result, _Mapping]] = ..., names: _Optional[_Union[Names, _Mapping]] = ...) -> None: ...

class StreamRequest(_message.Message):
    __slots__ = ("narrow", "solve")
    NARROW_FIELD_NUMBER: _ClassVar[int]
    SOLVE_FIELD_NUMBER: _ClassVar[int]
    narrow: NarrowRequest
    solve: SolveRequest
    def __init__(self, narrow: _Optional[_Union[NarrowRequest, _Mapping]] = ..., solve: _Optional[_Union[SolveRequest, _Mapping]] = ...) -> None: ...

class StreamResponse(_message.Message):
    __slots__ = ("result", "names", "final")
    RESULT_FIELD_NUMBER: _ClassVar[int]
    NAMES_FIELD_NUMBER: _ClassVar[int]
    FINAL_FIELD_NUMBER: _ClassVar[int]
    result: Result
    names: Names
    final: bool
    def __init__(self, result: _Optional[_Union[Result, _Mapping]] = ..., names: _Optional[_Union[Names, _Mapping]] = ..., final: bool = ...) -> None: ...

class StoppableRequest(_message.Message):
    __slots__ = ("narrow", "solve")
    NARROW_FIELD_NUMBER: _ClassVar[int]
    SOLVE_FIELD_NUMBER: _ClassVar[int]
    narrow: NarrowRequest
    solve: SolveRequest
    def __init__(self, narrow: _Optional[_Union[NarrowRequest, _Mapping]] = ..., solve: _Optional[_Union[SolveRequest, _Mapping]] = ...) -> None: ...

class StoppableResponse(_message.Message):
    __slots__ = ("result", "names")
    RESULT_FIELD_NUMBER: _ClassVar[int]
    NAMES_FIELD_NUMBER: _ClassVar[int]
    result: Result
    names: Names
    def __init__(self, result: _Optional[_Union[Result, _Mapping]] = ..., names: _Optional[_Union[Names, _Mapping]] = ...) -> None: ...

class PipelineRequest(_message.Message):
    __slots__ = ("prepare", "box")
    PREPARE_FIELD_NUMBER: _ClassVar[int]
    BOX_FIELD_NUMBER: _ClassVar[int]
    prepare: NarrowRequest
    box: Box
    def __init__(self, prepare: _Optional[_Union[NarrowRequest, _Mapping]] = ..., box: _Optional[_Union[Box, _Mapping]] = ...) -> None: ...

class PipelineResponse(_message.Message):
    __slots__ = ("result", "names", "failure")
    RESULT_FIELD_NUMBER: _ClassVar[int]
    NAMES_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    result: Result
    names: Names
    failure: Failure
    def __init__(self, result: _Optional[_Union[Result, _Mapping]] = ..., names: _Optional[_Union[Names, _Mapping]] = ..., failure: _Optional[_Union[Failure, _Mapping]] = ...) -> None: ...

class BatchRequest(_message.Message):
    __slots__ = ("questions",)
    QUESTIONS_FIELD_NUMBER: _ClassVar[int]
    questions: _containers.RepeatedCompositeFieldContainer[Question]
    def __init__(self, questions: _Optional[_Iterable[_Union[Question, _Mapping]]] = ...) -> None: ...

class Question(_message.Message):
    __slots__ = ("narrow", "solve")
    NARROW_FIELD_NUMBER: _ClassVar[int]
    SOLVE_FIELD_NUMBER: _ClassVar[int]
    narrow: NarrowRequest
    solve: SolveRequest
    def __init__(self, narrow: _Optional[_Union[NarrowRequest, _Mapping]] = ..., solve: _Optional[_Union[SolveRequest, _Mapping]] = ...) -> None: ...

class BatchResponse(_message.Message):
    __slots__ = ("outcomes",)
    OUTCOMES_FIELD_NUMBER: _ClassVar[int]
    outcomes: _containers.RepeatedCompositeFieldContainer[Outcome]
    def __init__(self, outcomes: _Optional[_Iterable[_Union[Outcome, _Mapping]]] = ...) -> None: ...

class Outcome(_message.Message):
    __slots__ = ("result", "names", "failure")
    RESULT_FIELD_NUMBER: _ClassVar[int]
    NAMES_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    result: Result
    names: Names
    failure: Failure
    def __init__(self, result: _Optional[_Union[Result, _Mapping]] = ..., names: _Optional[_Union[Names, _Mapping]] = ..., failure: _Optional[_Union[Failure, _Mapping]] = ...) -> None: ...

class PackedBatch(_message.Message):
    __slots__ = ("items",)
    ITEMS_FIELD_NUMBER: _ClassVar[int]
    items: _containers.RepeatedScalarFieldContainer[bytes]
    def __init__(self, items: _Optional[_Iterable[bytes]] = ...) -> None: ...

class Failure(_message.Message):
    __slots__ = ("code", "details")
    CODE_FIELD_NUMBER: _ClassVar[int]
    DETAILS_FIELD_NUMBER: _ClassVar[int]
    code: int
    details: str
    def __init__(self, code: _Optional[int] = ..., details: _Optional[str] = ...) -> None: ...

class Options(_message.Message):
    __slots__ = ("time_limit", "tolerance", "method", "modules", "certificate", "epsilon", "relative_epsilon", "outer", "inner", "robust", "uncertainty", "precision", "max_boxes")
    TIME_LIMIT_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    MODULES_FIELD_NUMBER: _ClassVar[int]
    CERTIFICATE_FIELD_NUMBER: _ClassVar[int]
    EPSILON_FIELD_NUMBER: _ClassVar[int]
    RELATIVE_EPSILON_FIELD_NUMBER: _ClassVar[int]
    OUTER_FIELD_NUMBER: _ClassVar[int]
    INNER_FIELD_NUMBER: _ClassVar[int]
    ROBUST_FIELD_NUMBER: _ClassVar[int]
    UNCERTAINTY_FIELD_NUMBER: _ClassVar[int]
    PRECISION_FIELD_NUMBER: _ClassVar[int]
    MAX_BOXES_FIELD_NUMBER: _ClassVar[int]
    time_limit: float
    tolerance: float
    method: str
    modules: ModuleSelection
    certificate: bool
    epsilon: str
    relative_epsilon: str
    outer: VariableSelection
    inner: bool
    robust: bool
    uncertainty: str
    precision: float
    max_boxes: int
    def __init__(self, time_limit: _Optional[float] = ..., tolerance: _Optional[float] = ..., method: _Optional[str] = ..., modules: _Optional[_Union[ModuleSelection, _Mapping]] = ..., certificate: bool = ..., epsilon: _Optional[str] = ..., relative_epsilon: _Optional[str] = ..., outer: _Optional[_Union[VariableSelection, _Mapping]] = ..., inner: bool = ..., robust: bool = ..., uncertainty: _Optional[str] = ..., precision: _Optional[float] = ..., max_boxes: _Optional[int] = ...) -> None: ...

class VariableSelection(_message.Message):
    __slots__ = ("all", "names")
    ALL_FIELD_NUMBER: _ClassVar[int]
    NAMES_FIELD_NUMBER: _ClassVar[int]
    all: bool
    names: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, all: bool = ..., names: _Optional[_Iterable[str]] = ...) -> None: ...

class ModuleSelection(_message.Message):
    __slots__ = ("names",)
    NAMES_FIELD_NUMBER: _ClassVar[int]
    names: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, names: _Optional[_Iterable[str]] = ...) -> None: ...

class ModelFile(_message.Message):
    __slots__ = ("text", "data", "name", "format")
    TEXT_FIELD_NUMBER: _ClassVar[int]
    DATA_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    text: str
    data: bytes
    name: str
    format: str
    def __init__(self, text: _Optional[str] = ..., data: _Optional[bytes] = ..., name: _Optional[str] = ..., format: _Optional[str] = ...) -> None: ...

class Model(_message.Message):
    __slots__ = ("name", "variables", "rows", "graph", "relations", "objective", "switches", "custom")
    NAME_FIELD_NUMBER: _ClassVar[int]
    VARIABLES_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    RELATIONS_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    SWITCHES_FIELD_NUMBER: _ClassVar[int]
    CUSTOM_FIELD_NUMBER: _ClassVar[int]
    name: str
    variables: Variables
    rows: Rows
    graph: Graph
    relations: Relations
    objective: Objective
    switches: Switches
    custom: _containers.RepeatedCompositeFieldContainer[Custom]
    def __init__(self, name: _Optional[str] = ..., variables: _Optional[_Union[Variables, _Mapping]] = ..., rows: _Optional[_Union[Rows, _Mapping]] = ..., graph: _Optional[_Union[Graph, _Mapping]] = ..., relations: _Optional[_Union[Relations, _Mapping]] = ..., objective: _Optional[_Union[Objective, _Mapping]] = ..., switches: _Optional[_Union[Switches, _Mapping]] = ..., custom: _Optional[_Iterable[_Union[Custom, _Mapping]]] = ...) -> None: ...

class Switches(_message.Message):
    __slots__ = ("constraints", "variables", "values")
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    VARIABLES_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    constraints: bytes
    variables: bytes
    values: bytes
    def __init__(self, constraints: _Optional[bytes] = ..., variables: _Optional[bytes] = ..., values: _Optional[bytes] = ...) -> None: ...

class Custom(_message.Message):
    __slots__ = ("name", "kind", "variables", "parameters")
    NAME_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    VARIABLES_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    name: str
    kind: str
    variables: _containers.RepeatedScalarFieldContainer[int]
    parameters: Numbers
    def __init__(self, name: _Optional[str] = ..., kind: _Optional[str] = ..., variables: _Optional[_Iterable[int]] = ..., parameters: _Optional[_Union[Numbers, _Mapping]] = ...) -> None: ...

class Numbers(_message.Message):
    __slots__ = ("values", "decimal", "fraction_indices", "numerators", "denominators")
    VALUES_FIELD_NUMBER: _ClassVar[int]
    DECIMAL_FIELD_NUMBER: _ClassVar[int]
    FRACTION_INDICES_FIELD_NUMBER: _ClassVar[int]
    NUMERATORS_FIELD_NUMBER: _ClassVar[int]
    DENOMINATORS_FIELD_NUMBER: _ClassVar[int]
    values: bytes
    decimal: bytes
    fraction_indices: bytes
    numerators: _containers.RepeatedScalarFieldContainer[bytes]
    denominators: _containers.RepeatedScalarFieldContainer[bytes]
    def __init__(self, values: _Optional[bytes] = ..., decimal: _Optional[bytes] = ..., fraction_indices: _Optional[bytes] = ..., numerators: _Optional[_Iterable[bytes]] = ..., denominators: _Optional[_Iterable[bytes]] = ...) -> None: ...

class Ranges(_message.Message):
    __slots__ = ("low", "high")
    LOW_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    low: Numbers
    high: Numbers
    def __init__(self, low: _Optional[_Union[Numbers, _Mapping]] = ..., high: _Optional[_Union[Numbers, _Mapping]] = ...) -> None: ...

class Variables(_message.Message):
    __slots__ = ("names", "lower", "upper", "integer")
    NAMES_FIELD_NUMBER: _ClassVar[int]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    INTEGER_FIELD_NUMBER: _ClassVar[int]
    names: _containers.RepeatedScalarFieldContainer[str]
    lower: Numbers
    upper: Numbers
    integer: bytes
    def __init__(self, names: _Optional[_Iterable[str]] = ..., lower: _Optional[_Union[Numbers, _Mapping]] = ..., upper: _Optional[_Union[Numbers, _Mapping]] = ..., integer: _Optional[bytes] = ...) -> None: ...

class Rows(_message.Message):
    __slots__ = ("names", "starts", "columns", "coefficients", "lower", "upper")
    NAMES_FIELD_NUMBER: _ClassVar[int]
    STARTS_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    COEFFICIENTS_FIELD_NUMBER: _ClassVar[int]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    names: _containers.RepeatedScalarFieldContainer[str]
    starts: bytes
    columns: bytes
    coefficients: Ranges
    lower: Ranges
    upper: Ranges
    def __init__(self, names: _Optional[_Iterable[str]] = ..., starts: _Optional[bytes] = ..., columns: _Optional[bytes] = ..., coefficients: _Optional[_Union[Ranges, _Mapping]] = ..., lower: _Optional[_Union[Ranges, _Mapping]] = ..., upper: _Optional[_Union[Ranges, _Mapping]] = ...) -> None: ...

class Graph(_message.Message):
    __slots__ = ("op", "left", "right", "constants")
    OP_FIELD_NUMBER: _ClassVar[int]
    LEFT_FIELD_NUMBER: _ClassVar[int]
    RIGHT_FIELD_NUMBER: _ClassVar[int]
    CONSTANTS_FIELD_NUMBER: _ClassVar[int]
    op: bytes
    left: bytes
    right: bytes
    constants: Ranges
    def __init__(self, op: _Optional[bytes] = ..., left: _Optional[bytes] = ..., right: _Optional[bytes] = ..., constants: _Optional[_Union[Ranges, _Mapping]] = ...) -> None: ...

class Relations(_message.Message):
    __slots__ = ("names", "roots", "lower", "upper")
    NAMES_FIELD_NUMBER: _ClassVar[int]
    ROOTS_FIELD_NUMBER: _ClassVar[int]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    names: _containers.RepeatedScalarFieldContainer[str]
    roots: bytes
    lower: Numbers
    upper: Numbers
    def __init__(self, names: _Optional[_Iterable[str]] = ..., roots: _Optional[bytes] = ..., lower: _Optional[_Union[Numbers, _Mapping]] = ..., upper: _Optional[_Union[Numbers, _Mapping]] = ...) -> None: ...

class Objective(_message.Message):
    __slots__ = ("maximize", "costs", "offset", "root")
    MAXIMIZE_FIELD_NUMBER: _ClassVar[int]
    COSTS_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    ROOT_FIELD_NUMBER: _ClassVar[int]
    maximize: bool
    costs: Ranges
    offset: Ranges
    root: int
    def __init__(self, maximize: bool = ..., costs: _Optional[_Union[Ranges, _Mapping]] = ..., offset: _Optional[_Union[Ranges, _Mapping]] = ..., root: _Optional[int] = ...) -> None: ...

class Result(_message.Message):
    __slots__ = ("status", "stopped_by", "objective", "domains", "point", "modules", "notes", "seconds", "proofs", "conflict", "certificate", "inner", "outer_gaps", "point_epsilon", "point_relative_epsilon", "stably_feasible", "progress", "boxes", "rests_on", "module_faults")
    STATUS_FIELD_NUMBER: _ClassVar[int]
    STOPPED_BY_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    DOMAINS_FIELD_NUMBER: _ClassVar[int]
    POINT_FIELD_NUMBER: _ClassVar[int]
    MODULES_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    PROOFS_FIELD_NUMBER: _ClassVar[int]
    CONFLICT_FIELD_NUMBER: _ClassVar[int]
    CERTIFICATE_FIELD_NUMBER: _ClassVar[int]
    INNER_FIELD_NUMBER: _ClassVar[int]
    OUTER_GAPS_FIELD_NUMBER: _ClassVar[int]
    POINT_EPSILON_FIELD_NUMBER: _ClassVar[int]
    POINT_RELATIVE_EPSILON_FIELD_NUMBER: _ClassVar[int]
    STABLY_FEASIBLE_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    BOXES_FIELD_NUMBER: _ClassVar[int]
    RESTS_ON_FIELD_NUMBER: _ClassVar[int]
    MODULE_FAULTS_FIELD_NUMBER: _ClassVar[int]
    status: Status
    stopped_by: Stop
    objective: Interval
    domains: Box
    point: Box
    modules: _containers.RepeatedCompositeFieldContainer[Claim]
    notes: _containers.RepeatedScalarFieldContainer[str]
    seconds: float
    proofs: _containers.RepeatedCompositeFieldContainer[Proof]
    conflict: Conflict
    certificate: bytes
    inner: Box
    outer_gaps: Box
    point_epsilon: float
    point_relative_epsilon: float
    stably_feasible: bool
    progress: Progress
    boxes: Boxes
    rests_on: _containers.RepeatedScalarFieldContainer[str]
    module_faults: _containers.RepeatedCompositeFieldContainer[ModuleFault]
    def __init__(self, status: _Optional[_Union[Status, str]] = ..., stopped_by: _Optional[_Union[Stop, str]] = ..., objective: _Optional[_Union[Interval, _Mapping]] = ..., domains: _Optional[_Union[Box, _Mapping]] = ..., point: _Optional[_Union[Box, _Mapping]] = ..., modules: _Optional[_Iterable[_Union[Claim, _Mapping]]] = ..., notes: _Optional[_Iterable[str]] = ..., seconds: _Optional[float] = ..., proofs: _Optional[_Iterable[_Union[Proof, _Mapping]]] = ..., conflict: _Optional[_Union[Conflict, _Mapping]] = ..., certificate: _Optional[bytes] = ..., inner: _Optional[_Union[Box, _Mapping]] = ..., outer_gaps: _Optional[_Union[Box, _Mapping]] = ..., point_epsilon: _Optional[float] = ..., point_relative_epsilon: _Optional[float] = ..., stably_feasible: bool = ..., progress: _Optional[_Union[Progress, _Mapping]] = ..., boxes: _Optional[_Union[Boxes, _Mapping]] = ..., rests_on: _Optional[_Iterable[str]] = ..., module_faults: _Optional[_Iterable[_Union[ModuleFault, _Mapping]]] = ...) -> None: ...

class Boxes(_message.Message):
    __slots__ = ("kinds", "domains")
    KINDS_FIELD_NUMBER: _ClassVar[int]
    DOMAINS_FIELD_NUMBER: _ClassVar[int]
    kinds: _containers.RepeatedScalarFieldContainer[Kind]
    domains: Box
    def __init__(self, kinds: _Optional[_Iterable[_Union[Kind, str]]] = ..., domains: _Optional[_Union[Box, _Mapping]] = ...) -> None: ...

class ModuleFault(_message.Message):
    __slots__ = ("module", "cause")
    MODULE_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    module: str
    cause: str
    def __init__(self, module: _Optional[str] = ..., cause: _Optional[str] = ...) -> None: ...

class Progress(_message.Message):
    __slots__ = ("done", "total")
    DONE_FIELD_NUMBER: _ClassVar[int]
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    done: int
    total: int
    def __init__(self, done: _Optional[int] = ..., total: _Optional[int] = ...) -> None: ...

class Proof(_message.Message):
    __slots__ = ("claim", "route", "rung")
    CLAIM_FIELD_NUMBER: _ClassVar[int]
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    RUNG_FIELD_NUMBER: _ClassVar[int]
    claim: str
    route: str
    rung: str
    def __init__(self, claim: _Optional[str] = ..., route: _Optional[str] = ..., rung: _Optional[str] = ...) -> None: ...

class Conflict(_message.Message):
    __slots__ = ("constraints", "lower", "upper")
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    constraints: _containers.RepeatedScalarFieldContainer[int]
    lower: _containers.RepeatedScalarFieldContainer[int]
    upper: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, constraints: _Optional[_Iterable[int]] = ..., lower: _Optional[_Iterable[int]] = ..., upper: _Optional[_Iterable[int]] = ...) -> None: ...

class Interval(_message.Message):
    __slots__ = ("lower", "upper")
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    lower: float
    upper: float
    def __init__(self, lower: _Optional[float] = ..., upper: _Optional[float] = ...) -> None: ...

class Box(_message.Message):
    __slots__ = ("lower", "upper")
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    lower: _containers.RepeatedScalarFieldContainer[float]
    upper: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, lower: _Optional[_Iterable[float]] = ..., upper: _Optional[_Iterable[float]] = ...) -> None: ...

class PackedBox(_message.Message):
    __slots__ = ("lower", "upper")
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    lower: bytes
    upper: bytes
    def __init__(self, lower: _Optional[bytes] = ..., upper: _Optional[bytes] = ...) -> None: ...

class Claim(_message.Message):
    __slots__ = ("module", "constraints")
    MODULE_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    module: str
    constraints: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, module: _Optional[str] = ..., constraints: _Optional[_Iterable[int]] = ...) -> None: ...

class Names(_message.Message):
    __slots__ = ("variables", "constraints")
    VARIABLES_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    variables: _containers.RepeatedScalarFieldContainer[str]
    constraints: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, variables: _Optional[_Iterable[str]] = ..., constraints: _Optional[_Iterable[str]] = ...) -> None: ...
