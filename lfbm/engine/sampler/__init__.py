"""Drawing from the posterior: chains of Hamiltonian and Gibbs steps, and what they add up to."""
