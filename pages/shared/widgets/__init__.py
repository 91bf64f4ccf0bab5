"""Streamlit controls, text and charts that any page of the dashboard may use.

A control that can change a figure edits the tab's study through `fields`. One that changes only
what is shown uses `controls.view_widget`.
"""
