"""The build, and how chapters show numbers, tables and figures. Not a public interface."""
