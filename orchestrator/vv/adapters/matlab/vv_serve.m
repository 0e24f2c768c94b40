function vv_serve()
% Serves one function to vv over two named pipes. wire.py describes the messages.
% It needs no toolbox, and keeps to what both MATLAB and Octave have.
mlock;  % or clearing the user's functions would clear this one too
requests = fopen(getenv('VV_REQUESTS'), 'r');
answers = fopen(getenv('VV_ANSWERS'), 'w');
is_octave = exist('OCTAVE_VERSION', 'builtin') > 0;
if is_octave
    crash_dumps_octave_core(false);  % or a signal would leave a file in the project
end
addpath(getenv('VV_FOLDER'));
own = dir(fullfile(getenv('VV_FOLDER'), '*.m'));
here = dir('*.m');
if ~isempty(intersect({own.name}, {here.name}))  % the working folder is searched first, and would hide a file
    addpath(pwd(), '-end');
    cd(getenv('VV_FOLDER'));
end
answer = version();
while true
    numbers = encode(answer);
    fwrite(answers, [numel(numbers), numbers], 'double');
    if is_octave
        fflush(answers);
    end
    count = fread(requests, 1, 'double');
    if isempty(count)
        return;
    end
    numbers = fread(requests, count, 'double');
    try
        if numbers(1) == 0  % a case begins, and must meet nothing that the last one left
            setup = decode(numbers, 2);
            clear('functions');
            clear('global');
            seed(setup.seed, is_octave);
            law = str2func(setup.name);
            given = setup.arguments;
            results = cell(1, setup.results);
            answer = {};
        else
            if numbers(1) == 1  % plain numbers, for the arguments at setup.changing
                given(setup.changing) = num2cell(numbers(2:end));
            else
                given(setup.changing) = decode(numbers, 2);
            end
            [results{:}] = law(given{:});
            if setup.state_in > 0
                given{setup.state_in} = results{setup.state_out};
            end
            answer = results(setup.wanted);
        end
        encoded = encode(answer);  % here, so that a value that cannot be sent is the function's error
        answer = struct('vv_encoded', encoded);
    catch failure
        answer = failure.message;
        if ~isempty(failure.stack) && isempty(strfind(failure.stack(1).file, 'vv_serve'))
            [~, name, ending] = fileparts(failure.stack(1).file);
            answer = sprintf('%s (%s%s:%d)', answer, name, ending, failure.stack(1).line);
        end
    end
end
end

function seed(number, is_octave)
if is_octave
    rand('state', number);
    randn('state', number);
else
    rng(number, 'twister');
end
end

function numbers = encode(value)
if isstruct(value) && isfield(value, 'vv_encoded')
    numbers = value.vv_encoded;
elseif iscell(value) && all(cellfun('isclass', value, 'double') & cellfun('isreal', value) & cellfun('prodofsize', value) == 1)
    numbers = [4, numel(value), reshape([zeros(1, numel(value)); reshape([value{:}], 1, [])], 1, [])];
elseif iscell(value)
    parts = cellfun(@encode, reshape(value, 1, []), 'UniformOutput', false);
    numbers = [4, numel(value), parts{:}];
elseif ischar(value) || (isa(value, 'string') && isscalar(value))
    bytes = double(unicode2native(reshape(char(value), 1, []), 'UTF-8'));
    numbers = [2, numel(bytes), reshape(bytes, 1, [])];
elseif isstruct(value) && ~isscalar(value)
    numbers = encode(num2cell(value(:)));
elseif isstruct(value)
    parts = cellfun(@encode, [fieldnames(value), struct2cell(value)]', 'UniformOutput', false);
    numbers = [5, numel(fieldnames(value)), parts{:}];
elseif ~(isnumeric(value) || islogical(value))
    error('it returned a %s, which vv cannot take', class(value));
elseif ~isreal(value)
    error('it returned a complex number');
elseif isscalar(value)
    numbers = [islogical(value), double(value)];
else
    numbers = [3, ndims(value), size(value), reshape(double(full(value)), 1, [])];
end
end

function [value, at] = decode(numbers, at)
kind = numbers(at);
first = numbers(at + 1);
at = at + 2;
if kind == 0
    value = first;
elseif kind == 1
    value = first ~= 0;
elseif kind == 2
    value = '';
    if first > 0
        value = native2unicode(uint8(numbers(at:at + first - 1)'), 'UTF-8');
    end
    at = at + first;
elseif kind == 3
    shape = numbers(at:at + first - 1)';
    at = at + first;
    value = reshape(numbers(at:at + prod(shape) - 1), shape);
    at = at + prod(shape);
elseif kind == 4
    value = cell(1, first);
    for index = 1:first
        [value{index}, at] = decode(numbers, at);
    end
else
    value = struct();
    for index = 1:first
        [name, at] = decode(numbers, at);
        [value.(name), at] = decode(numbers, at);
    end
end
end
