"""The experiments of Fang et al. (2022), through the public interface. See docs/reproduction.md."""
