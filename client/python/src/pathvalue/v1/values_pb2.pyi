from pathvalue.v1 import data_pb2 as _data_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Estimator(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    ESTIMATOR_UNSPECIFIED: _ClassVar[Estimator]
    ESTIMATOR_TD: _ClassVar[Estimator]
    ESTIMATOR_IML: _ClassVar[Estimator]
    ESTIMATOR_MC: _ClassVar[Estimator]
    ESTIMATOR_MC_EVERY: _ClassVar[Estimator]
    ESTIMATOR_ML: _ClassVar[Estimator]
    ESTIMATOR_MVU: _ClassVar[Estimator]

class Status(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    STATUS_UNSPECIFIED: _ClassVar[Status]
    STATUS_OK: _ClassVar[Status]
    STATUS_NO_DATA: _ClassVar[Status]
    STATUS_NEVER_ENDS: _ClassVar[Status]
    STATUS_IMPRECISE: _ClassVar[Status]
    STATUS_DIVERGED: _ClassVar[Status]
    STATUS_INCONSISTENT_COUNTS: _ClassVar[Status]

class Guarantee(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    GUARANTEE_UNSPECIFIED: _ClassVar[Guarantee]
    GUARANTEE_OBSERVED_ACYCLIC: _ClassVar[Guarantee]
    GUARANTEE_OBSERVED_ENTRY: _ClassVar[Guarantee]
    GUARANTEE_OBSERVED_CYCLIC: _ClassVar[Guarantee]
    GUARANTEE_TRUNCATED: _ClassVar[Guarantee]
ESTIMATOR_UNSPECIFIED: Estimator
ESTIMATOR_TD: Estimator
ESTIMATOR_IML: Estimator
ESTIMATOR_MC: Estimator
ESTIMATOR_MC_EVERY: Estimator
ESTIMATOR_ML: Estimator
ESTIMATOR_MVU: Estimator
STATUS_UNSPECIFIED: Status
STATUS_OK: Status
STATUS_NO_DATA: Status
STATUS_NEVER_ENDS: Status
STATUS_IMPRECISE: Status
STATUS_DIVERGED: Status
STATUS_INCONSISTENT_COUNTS: Status
GUARANTEE_UNSPECIFIED: Guarantee
GUARANTEE_OBSERVED_ACYCLIC: Guarantee
GUARANTEE_OBSERVED_ENTRY: Guarantee
GUARANTEE_OBSERVED_CYCLIC: Guarantee
GUARANTEE_TRUNCATED: Guarantee

class Values(_message.Message):
    __slots__ = ("states", "visits", "columns")
    STATES_FIELD_NUMBER: _ClassVar[int]
    VISITS_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    states: _data_pb2.States
    visits: _containers.RepeatedScalarFieldContainer[int]
    columns: _containers.RepeatedCompositeFieldContainer[Column]
    def __init__(self, states: _Optional[_Union[_data_pb2.States, _Mapping]] = ..., visits: _Optional[_Iterable[int]] = ..., columns: _Optional[_Iterable[_Union[Column, _Mapping]]] = ...) -> None: ...

class Column(_message.Message):
    __slots__ = ("estimator", "values", "statuses", "standard_errors", "standard_errors_imputed", "error_bounds", "exact", "sampling_errors", "guarantees")
    ESTIMATOR_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    STATUSES_FIELD_NUMBER: _ClassVar[int]
    STANDARD_ERRORS_FIELD_NUMBER: _ClassVar[int]
    STANDARD_ERRORS_IMPUTED_FIELD_NUMBER: _ClassVar[int]
    ERROR_BOUNDS_FIELD_NUMBER: _ClassVar[int]
    EXACT_FIELD_NUMBER: _ClassVar[int]
    SAMPLING_ERRORS_FIELD_NUMBER: _ClassVar[int]
    GUARANTEES_FIELD_NUMBER: _ClassVar[int]
    estimator: Estimator
    values: _containers.RepeatedScalarFieldContainer[float]
    statuses: _containers.RepeatedScalarFieldContainer[Status]
    standard_errors: _containers.RepeatedScalarFieldContainer[float]
    standard_errors_imputed: _containers.RepeatedScalarFieldContainer[bool]
    error_bounds: _containers.RepeatedScalarFieldContainer[float]
    exact: _containers.RepeatedScalarFieldContainer[bool]
    sampling_errors: _containers.RepeatedScalarFieldContainer[float]
    guarantees: _containers.RepeatedScalarFieldContainer[Guarantee]
    def __init__(self, estimator: _Optional[_Union[Estimator, str]] = ..., values: _Optional[_Iterable[float]] = ..., statuses: _Optional[_Iterable[_Union[Status, str]]] = ..., standard_errors: _Optional[_Iterable[float]] = ..., standard_errors_imputed: _Optional[_Iterable[bool]] = ..., error_bounds: _Optional[_Iterable[float]] = ..., exact: _Optional[_Iterable[bool]] = ..., sampling_errors: _Optional[_Iterable[float]] = ..., guarantees: _Optional[_Iterable[_Union[Guarantee, str]]] = ...) -> None: ...
