"""Results in, Plotly figures out. No Streamlit here, so the command line can use them too."""
