% cvcore from MATLAB or Octave. Run it from the repository's root.
server = getenv('CVCORE_URL');
if isempty(server), server = 'http://localhost:8000'; end

% A key. A server without keys ignores the header.
% Each call gets options of its own, since Octave's webread changes them.
options = @() weboptions('HeaderFields', {'Authorization', ['Bearer ' getenv('CVCORE_API_KEY')]}, ...
                         'ContentType', 'text', 'Timeout', 600);
ask = @(path) jsondecode(webread([server path], options()));

lookup = ask('/v1/critical-values/sup-f?k=2&trim=0.15&alpha=0.05');
fprintf('lookup %.6f\n', lookup.values(1).critical_value);

cells = ask('/v1/tables/sup-f?k=1..5&alpha=0.1,0.05');
fprintf('table %d\n', numel(cells.values));

% A test on a file, whose columns travel as JSON.
nile = dlmread('examples/data/nile.csv', ',', 1, 0);
data = jsonencode(struct('year', nile(:, 1), 'flow', nile(:, 2)));
result = jsondecode(webwrite([server '/v1/tests/exp-f'], ...
                             'data', data, 'formula', 'flow ~ 1', 'index', 'year', 'wait', '500', options()));
fprintf('test %.6f\n', result.statistic);

% Waiting for a job: only a job has a status.
answer = ask('/v1/critical-values/me?h=0.15&alpha=0.05&wait=0');
while isfield(answer, 'status')
    switch answer.status
        case 'done'
            answer = ask(['/v1/results/' answer.id]);
        case {'queued', 'running'}
            pause(0.5);
            answer = ask(['/v1/jobs/' answer.id]);
        otherwise
            error('The job is %s.', answer.status);
    end
end
fprintf('job %.6f\n', answer.values(1).critical_value);
