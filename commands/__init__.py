"""The work behind `shrinklab fit`. Nothing here imports Streamlit."""
