"""Writes the files of NumPy, SciPy and pandas into the current folder. It also needs openpyxl and tabulate."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse

row, col = np.indices((5, 9)) + 1
A = ((7 * row + 11 * col) % 23 - 11) / 8 + 1 / 16
frame = pd.DataFrame(A)
np.set_printoptions(linewidth=50)

texts = {
    "numpy_str.txt": str(A),
    "numpy_repr.txt": repr(A.astype(np.float32)),
    "numpy_scalars.txt": str([list(values) for values in A]),
    "numpy_rows.txt": "\n".join(str(values) for values in A),
    "python_list.txt": str(A.tolist()),
    "python_indented.json": json.dumps(A.tolist(), indent=1),
    "pandas_print.txt": frame.to_string(),
    "pandas_wrapped.txt": frame.to_string(line_width=40, show_dimensions=True),
    "pandas_markdown.txt": frame.to_markdown(),
    "pandas_from_one.csv": pd.DataFrame(A, columns=range(1, 10)).to_csv(index=False),
    "pandas_subset.csv": pd.DataFrame(A, index=[3, 7, 12, 20, 31]).to_csv(),
    "vector_numpy.txt": str(A[0]),
    "vector_pandas.txt": str(frame.iloc[0]),
    "complex_numpy.txt": str(A * (1 + 2j)),
    "refused_numpy_dots.txt": str(np.zeros((40, 40))),
    "refused_pandas_dots.txt": frame.to_string(max_cols=4),
    "refused_scipy_sparse.txt": str(scipy.sparse.csr_array(A * (A > 1))),
}
for name, text in texts.items():
    Path(name).write_text(text)

frame.to_excel("pandas_sheet.xlsx")
with pd.ExcelWriter("sheets.xlsx") as workbook:
    frame.to_excel(workbook, sheet_name="A", header=False, index=False, startrow=2, startcol=1)
    (2 * frame).to_excel(workbook, sheet_name="twice", index=False)
    pd.DataFrame(["Only words"]).to_excel(workbook, sheet_name="notes", header=False, index=False)
Path("refused_pickle.pkl").write_bytes(pickle.dumps(A))
