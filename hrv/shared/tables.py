"""Tables in files: reading those of users, and writing CSV and beats."""

from hrv.output.csv import Cell, flat_row, write_csv
from hrv.output.folders import folder_name
from hrv.readers.beats import format_header, format_row, write_recorded_beats
from hrv.readers.cells import MISSING, is_number, key, to_number
from hrv.readers.heartbeats import SampledSignalError
from hrv.readers.names import is_ecg
from hrv.readers.options import ReadOptions
from hrv.readers.records import is_record
from hrv.readers.split import COMMENT, Row
from hrv.readers.table import Table, arrange, quote, read_rows, read_table
from hrv.readers.text import decode, load
