"""The work behind `shrinklab`'s commands. Nothing here imports Streamlit."""
